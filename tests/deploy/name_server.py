"""A name server on loopback that knows one name, as a headless service's does."""

import socketserver
import threading
from contextlib import contextmanager

import dns.message
import dns.rdatatype
import dns.rrset

NAME = "precoder.test"


class _Handler(socketserver.BaseRequestHandler):
    def handle(self):
        packet, socket = self.request
        query = dns.message.from_wire(packet)
        response = dns.message.make_response(query, recursion_available=True)
        (question,) = query.question
        if question.name.to_text() == f"{NAME}." and question.rdtype == dns.rdatatype.A:
            hosts = self.server.hosts
            response.answer.append(dns.rrset.from_text(question.name, 0, "IN", "A", *hosts))
        socket.sendto(response.to_wire(), self.client_address)


@contextmanager
def name_server(*hosts):
    """Yields the server, whose `hosts` may be changed."""
    with socketserver.UDPServer(("127.0.0.1", 0), _Handler) as server:
        server.hosts = hosts
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        try:
            yield server
        finally:
            server.shutdown()

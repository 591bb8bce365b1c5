"""A precoderd with its HTTP port open, and requests for it."""

import http.client
import json
import socket
from contextlib import contextmanager
from dataclasses import dataclass

from processes import PATIENCE_SECONDS, free_address, running, wait_until

LINK = {
    "channel": {"shape": [2, 2], "values": [2, 0, 1, 0, 1, 0, 1, 0]},
    "modulations": [{"qam": 4}],
    "noise": {"snrDb": 3},
}
DESIGN = {"link": LINK}
# It computes until it is stopped.
ENDLESS = {
    "link": {
        "channelTaps": {"taps": {"shape": [2, 2, 2], "values": [*range(16)]}, "fftSize": 2048},
        "modulations": [{"psk": 8}],
        "noise": LINK["noise"],
    },
    "effort": "EFFORT_BEST",
    "search": {"restarts": 1000, "timeBudgetSeconds": 600},
}


@dataclass
class Answer:
    code: int
    headers: http.client.HTTPMessage
    body: bytes

    def json(self):
        return json.loads(self.body)

    def lines(self):
        return [json.loads(line) for line in self.body.splitlines()]

    def refusal(self):
        error = self.json()["error"]
        assert error["code"] == self.code
        return f"{self.code} {error['status']}: {error['message']}"


class Server:
    def __init__(self):
        self.grpc = free_address()
        self.address = free_address()
        self.url = f"http://{self.address}"

    def socket(self):
        host, port = self.address.split(":")
        return socket.create_connection((host, int(port)), timeout=PATIENCE_SECONDS)

    def send(self, path, body=None, headers=(), method=None, tls=None):
        """Returns the connection, whose answer is yet to be read."""
        kind = http.client.HTTPSConnection if tls else http.client.HTTPConnection
        settings = {"context": tls} if tls else {}
        connection = kind(self.address, timeout=PATIENCE_SECONDS, **settings)
        connection.request(
            method or ("GET" if body is None else "POST"),
            path,
            json.dumps(body) if isinstance(body, dict) else body,
            {"Content-Type": "application/json", **dict(headers)},
        )
        return connection

    def ask(self, *request, **settings):
        return answer_of(self.send(*request, **settings))

    def metric(self, series):
        lines = self.ask("/metrics").body.decode().splitlines()
        return sum(float(line.split()[-1]) for line in lines if line.startswith(series))

    def await_work(self):
        wait_until(lambda: self.metric("precoder_reserved_bytes") > 0, "it has the call")
        start = self.metric("process_cpu_seconds_total")
        wait_until(lambda: self.metric("process_cpu_seconds_total") > start + 0.2, "it computes")


def answer_of(connection):
    try:
        response = connection.getresponse()
        return Answer(response.status, response.headers, response.read())
    finally:
        connection.close()


@contextmanager
def serving(*flags, stderr=None):
    server = Server()
    ports = ["--listen", server.grpc, "--http-listen", server.address, "--metrics-listen="]
    with running("precoderd", *ports, *flags, stderr=stderr) as server.process:
        wait_until(lambda: server.socket().close() is None, "it listens")
        yield server

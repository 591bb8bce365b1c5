"""Real HAProxy with the shipped configuration, but with loopback addresses for Docker's.

It also gives up on a frozen replica sooner.
"""

import re
from contextlib import contextmanager
from dataclasses import dataclass

from processes import DEPLOY, free_address, running, scrape, wait_until


@dataclass(frozen=True)
class Proxy:
    address: str
    metrics_address: str

    def await_check(self, replica_index, *, passing):
        """Waits for a check's verdict: HAProxy takes a server for UP before it has asked."""

        def has(metric, state):
            labels = f'proxy="replicas",server="replica{replica_index}",state="{state}"'
            return scrape(self.metrics_address).get(f"haproxy_server_{metric}{{{labels}}}") == 1

        state = "UP" if passing else "DOWN"
        wait_until(
            lambda: has("status", state) and has("check_status", "L7OK") == passing,
            f"HAProxy has replica {replica_index} as {state}",
        )


@contextmanager
def haproxy(replicas, folder):
    proxy = Proxy(free_address(), free_address())
    servers = (f"server replica{i} {replica.address}" for i, replica in enumerate(replicas))
    config = (DEPLOY / "haproxy/haproxy.cfg").read_text()
    for pattern, replacement in {
        r"resolvers docker\n(    .*\n)+": "",
        r"bind :50051": f"bind {proxy.address}",
        r"bind :8405": f"bind {proxy.metrics_address}",
        r"server-template .*": "\n".join(servers),
    }.items():
        config, count = re.subn(pattern, replacement, config)
        assert count == 1, pattern
    script = (DEPLOY / "haproxy/frozen.lua").read_text()
    (folder / "frozen.lua").write_text(re.sub(r"(?<=PATIENCE_SECONDS = )\d+", "2", script))
    path = folder / "haproxy.cfg"
    path.write_text(config)
    with running("haproxy", "-db", "-f", path):
        for index in range(len(replicas)):
            proxy.await_check(index, passing=True)
        yield proxy

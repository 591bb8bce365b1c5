"""A precoderd that keeps its addresses when it is started again."""

from contextlib import ExitStack

from processes import free_address, run, running, scrape, wait_until


class Replica(ExitStack):
    def __init__(self, address=None):
        super().__init__()
        self.address = address or free_address()
        self.metrics_address = free_address()

    def start(self, *flags):
        ports = ["--listen", self.address, "--metrics-listen", self.metrics_address]
        self.process = self.enter_context(running("precoderd", *ports, "--threads", 1, *flags))
        wait_until(self.is_serving, f"{self.address} serves")

    def is_serving(self):
        health = run("precoder", "health", "--server", self.address, "--timeout", 1, check=False)
        return health.returncode == 0

    def metric(self, name):
        return scrape(self.metrics_address)[name]

    def designed(self):
        return self.metric("precoder_precoders_designed_total")

import pytest
from proxy import haproxy
from replica import Replica


@pytest.fixture
def replicas():
    with Replica() as first, Replica() as second, Replica() as third:
        for replica in (first, second, third):
            replica.start("--drain-seconds", 0.2)
        yield first, second, third


@pytest.fixture
def proxy(replicas, tmp_path):
    with haproxy(replicas, tmp_path) as proxy:
        yield proxy

import numpy as np
import pytest

import precoder


@pytest.fixture(scope="session")
def address():
    with precoder.local_server() as address:
        yield address


@pytest.fixture(scope="session")
def client(address):
    with precoder.Client(address, timeout=60) as client:
        yield client


@pytest.fixture
def rayleigh():
    """Draws CN(0, 1) entries in the given shape."""
    random = np.random.default_rng(7)
    return lambda *shape: (random.normal(size=shape) + 1j * random.normal(size=shape)) / np.sqrt(2)

import pytest
from served import serving


@pytest.fixture(scope="module")
def server():
    with serving("--http-hosts=radio.example") as server:
        yield server


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

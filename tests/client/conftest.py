import httpx
import pytest

from stepscout_client import Client

SMALL = {"lower": 3, "upper": 18, "tolerance": 1, "budget": 18, "algorithm": "sh", "unit": "K"}


@pytest.fixture(autouse=True)
def spool(tmp_path, monkeypatch):
    monkeypatch.setenv("STEPSCOUT_SPOOL", str(tmp_path / "spool"))
    return tmp_path / "spool"


@pytest.fixture
def new(client):
    """Makes a session of three rounds, with two readings at each of three positions."""
    return lambda **settings: client.create(**SMALL | settings)


class Link(httpx.HTTPTransport):
    """The real network, through `fault(request, send)` when one is set."""

    fault = None

    def handle_request(self, request):
        def send():
            response = httpx.HTTPTransport.handle_request(self, request)
            response.read()
            return response

        return self.fault(request, send) if self.fault else send()


@pytest.fixture
def link():
    return Link(verify=False)  # Plain HTTP; this only skips loading certificates.


@pytest.fixture
def far_client(server, link):
    """A client whose requests go over `link`."""
    with Client(server.url, transport=link) as client:
        yield client

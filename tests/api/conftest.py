import pytest

FILM = {"lower": 3, "upper": 18, "tolerance": 0.05, "budget": 120}


@pytest.fixture
def create(http):
    """Makes a session and returns its path."""

    def post(**settings):
        reply = http.post("/v1/sessions", json=FILM | settings)
        assert reply.status_code == 201, reply.text
        return f"/v1/sessions/{reply.json()['id']}"

    return post

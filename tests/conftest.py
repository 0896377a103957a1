"""The service is imported only inside fixtures: the client's tests also run without it."""

import os
import shutil
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from pathlib import Path

import httpx
import pytest
from hypothesis import HealthCheck, settings

from stepscout_client import Client
from tests.support.processes import Server

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

# Before NumPy is imported, here or in a child. Its threads would only fight the other workers.
os.environ["OPENBLAS_NUM_THREADS"] = "1"


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, since many tests wait for a server, a disk or a browser."""
    return (os.cpu_count() or 1) + 1


def pytest_collection_modifyitems(items):
    if not os.environ.get("CI"):
        for item in items:
            if item.get_closest_marker("thorough"):
                item.add_marker(pytest.mark.skip(reason="a long check; set CI=true"))


def missing(reason):
    """A newcomer's machine may lack a part. CI may not."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session", autouse=True)
def _own_environment(tmp_path_factory):
    """Keep tests, and the commands that they run, off the user's own server and folders."""
    home = tmp_path_factory.mktemp("data")
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith("STEPSCOUT_") and not name.startswith("STEPSCOUT_TEST_"):
                patch.delenv(name)
        patch.setenv("STEPSCOUT_SPOOL", str(home / "spool"))
        patch.setenv("STEPSCOUT_DB", str(home / "stepscout.db"))
        yield


@pytest.fixture(scope="session")
def require():
    """`require("octave")` gives a program's path. More names are alternatives."""

    def find(*names):
        return next(filter(None, map(shutil.which, names)), None) or missing(f"needs {names[0]}")

    return find


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real measurements are not in ../shared/data")
    return folder


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def backend(request):
    return request.param


@pytest.fixture(scope="session")
def new_database(tmp_path_factory):
    """`with new_database(backend) as location` gives an empty one's path or URL."""

    @contextmanager
    def create(backend):
        if backend == "sqlite":
            yield str(tmp_path_factory.mktemp("db") / "stepscout.db")
            return
        from tests.support.databases import postgres_database, postgres_problem

        if problem := postgres_problem():
            missing(problem)
        with postgres_database() as url:
            yield url

    return create


@pytest.fixture
def empty_db(backend, new_database):
    """The path or URL of a database for this test alone, on each back end in turn."""
    with new_database(backend) as location:
        yield location


@pytest.fixture(scope="session")
def shared_db(backend, new_database):
    """An upgraded database that tests share, on each back end in turn."""
    from stepscout.store import migrate
    from stepscout.store.database import Database

    with new_database(backend) as location, closing(Database(location)) as db:
        migrate.upgrade(db)
        yield db


@pytest.fixture
def caller(shared_db):
    from stepscout.sessions.access.caller import Caller

    return Caller(shared_db)


@pytest.fixture(scope="session")
def _servers(new_database):
    """Starts a keyless server for a back end when one is first wanted, and keeps it."""
    with ExitStack() as stack:

        @cache
        def on(backend):
            return stack.enter_context(Server(stack.enter_context(new_database(backend))))

        yield on


@pytest.fixture(scope="session")
def server(_servers):
    """A shared server on SQLite. A test that kills one or adds keys starts its own `Server`."""
    return _servers("sqlite")


@pytest.fixture(scope="session")
def each_server(_servers, backend):
    """A shared server on each back end in turn."""
    return _servers(backend)


@pytest.fixture(scope="session")
def http(each_server):
    """Plain HTTP to `each_server`."""
    with httpx.Client(base_url=each_server.url, timeout=60) as client:
        yield client


@pytest.fixture
def client(server):
    """The Python client on `server`."""
    with Client(server.url) as client:
        yield client

import pytest

from tests.campaigns.lab import Lab


@pytest.fixture
def lab(caller):
    """On each back end in turn."""
    return lambda *samples, **options: Lab(caller, *samples, **options)


@pytest.fixture(scope="session")
def sqlite_caller(new_database):
    from contextlib import closing

    from stepscout.sessions.access.caller import Caller
    from stepscout.store import migrate
    from stepscout.store.database import Database

    with new_database("sqlite") as location, closing(Database(location)) as db:
        migrate.upgrade(db)
        yield Caller(db)


@pytest.fixture
def quick_lab(sqlite_caller):
    """On SQLite alone, for what does not depend on the database."""
    return lambda *samples, **options: Lab(sqlite_caller, *samples, **options)

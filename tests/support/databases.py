"""Throwaway PostgreSQL databases."""

import os
import secrets
from contextlib import contextmanager
from functools import cache

import psycopg
from sqlalchemy import make_url

# An account that may create databases.
POSTGRES_URL = os.environ.get("STEPSCOUT_TEST_POSTGRES", "postgresql://127.0.0.1/postgres")


@cache
def postgres_problem():
    """Why PostgreSQL cannot be used here, or None if it can."""
    try:
        with postgres_database():
            return None
    except psycopg.Error as error:
        return f"no PostgreSQL at STEPSCOUT_TEST_POSTGRES: {str(error).splitlines()[0]}"


@contextmanager
def postgres_database():
    """The URL of a new, empty database."""
    name = f"stepscout_test_{secrets.token_hex(6)}"
    administer(f"CREATE DATABASE {name}")
    try:
        yield make_url(POSTGRES_URL).set(database=name).render_as_string(hide_password=False)
    finally:
        administer(f"DROP DATABASE {name} WITH (FORCE)")


def administer(statement):
    with psycopg.connect(POSTGRES_URL, autocommit=True, connect_timeout=3) as connection:
        connection.execute(statement)

"""A browser's sign-in: a token that stands for a key, so that no cookie holds the key itself."""

import secrets
import time

from sqlalchemy import bindparam, select

from stepscout.sessions.access.caller import Caller
from stepscout.sessions.access.keys import digest, holder
from stepscout.store.database import Database
from stepscout.store.schema import keys, sign_ins

LIFE_SECONDS = 30 * 86_400

_BY_DIGEST = (
    select(keys)
    .join(sign_ins)
    .where(
        sign_ins.c.digest == bindparam("digest"),
        sign_ins.c.expires_at > bindparam("now"),
        keys.c.revoked_at.is_(None),
    )
)


def begin(caller: Caller) -> str:
    """A new token for the caller's key."""
    token, now = secrets.token_hex(32), caller.clock()
    row = {"digest": digest(token), "key": caller.name, "expires_at": now + LIFE_SECONDS}
    with caller.db.write() as connection:
        connection.execute(sign_ins.delete().where(sign_ins.c.expires_at <= now))
        connection.execute(sign_ins.insert(), row)
    return token


def identify(db: Database, token: str) -> Caller | None:
    """Whose token this is, unless it has ended or its key has been revoked."""
    with db.connect() as connection:
        key = connection.execute(_BY_DIGEST, {"digest": digest(token), "now": time.time()}).first()
    return holder(db, key) if key else None


def end(db: Database, token: str) -> None:
    with db.write() as connection:
        connection.execute(sign_ins.delete().where(sign_ins.c.digest == digest(token)))

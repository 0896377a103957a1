"""Bearer keys. Only a hash is stored: a key is 256 random bits, so a fast one is enough."""

import hashlib
import re
import secrets
import time
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Row, bindparam, exc, select

from stepscout.sessions.access.caller import Caller, Role
from stepscout.sessions.errors import (
    ConflictError,
    InvalidError,
    NotFoundError,
    UnauthenticatedError,
)
from stepscout.sessions.limits import ID_PATTERN
from stepscout.store.database import Database
from stepscout.store.schema import keys

HOW_TO_CREATE = "stepscout keys create NAME --role admin"

_ANY = select(keys.c.name).limit(1)
_BY_DIGEST = select(keys).where(keys.c.digest == bindparam("digest"), keys.c.revoked_at.is_(None))


@dataclass(frozen=True)
class Key:
    name: str
    role: Role
    session_id: str | None
    created_at: float
    revoked_at: float | None
    campaign_id: str | None


def create(
    db: Database,
    name: str,
    role: Role,
    session_id: str | None = None,
    campaign_id: str | None = None,
) -> str:
    """Make a key and return it, for the only time. Raises `InvalidError`, `ConflictError`."""
    for field, text in (("name", name), ("session", session_id), ("campaign", campaign_id)):
        if text is not None and not re.fullmatch(ID_PATTERN, text):
            detail = f"The {field} must be 1 to 64 letters, digits, dots, dashes or underscores."
            raise InvalidError("invalid_input", detail, field)
    if name == Caller.name:
        detail = f"In a session's history, {name} means no key. Choose another name."
        raise InvalidError("invalid_input", detail, "name")
    if role == "admin" and (session_id or campaign_id):
        detail = "Only a rig or viewer key can be tied to one session or campaign."
        raise InvalidError("invalid_input", detail, "session" if session_id else "campaign")
    if session_id and campaign_id:
        detail = "Tie a key to a session or to a campaign, and not to both."
        raise InvalidError("invalid_input", detail, "campaign")
    secret = f"stepscout_{secrets.token_hex(32)}"
    row = {"name": name, "digest": digest(secret), "role": role, "session_id": session_id}
    try:
        with db.write() as connection:
            connection.execute(
                keys.insert(), row | {"campaign_id": campaign_id, "created_at": time.time()}
            )
    except exc.IntegrityError:
        raise ConflictError(
            "key_exists",
            f"The name {name} is taken, and stays so after revoking, because histories cite it. "
            "Choose another.",
        ) from None
    return secret


def listing(db: Database) -> list[Key]:
    columns = [column for column in keys.c if column is not keys.c.digest]
    with db.read() as connection:
        found = connection.execute(select(*columns).order_by(keys.c.created_at))
        return [Key(**row._asdict()) for row in found]


def revoke(db: Database, name: str) -> None:
    """Stop a key from working, at once and on every server. Raises `NotFoundError`."""
    if name not in {key.name for key in listing(db)}:
        raise NotFoundError("key_not_found", f"No key is named {name!a}. See stepscout keys list.")
    with db.write() as connection:
        active = keys.update().where(keys.c.name == name, keys.c.revoked_at.is_(None))
        connection.execute(active, {"revoked_at": time.time()})


def identify(db: Database, secret: str | None, *, always: bool = False) -> Caller | None:
    """The holder of a key, or None where keys are off. Raises `UnauthenticatedError`.

    Keys are on `always`, or from the first one made. Revoking the last never opens a server.
    """
    with db.connect() as connection:
        key = secret and connection.execute(_BY_DIGEST, {"digest": digest(secret)}).first()
        if key:
            return holder(db, key)
        if not always and connection.execute(_ANY).first() is None:
            return None
    if secret:
        raise UnauthenticatedError(
            "key_not_valid", "This key is unknown or revoked. Check it, or ask for a new one."
        )
    raise UnauthenticatedError(
        "key_required",
        "This server needs a key. Send the header 'Authorization: Bearer KEY'; the command line "
        "and the Python client read STEPSCOUT_KEY.",
    )


def holder(db: Database, key: Row[Any]) -> Caller:
    return Caller(db, key.name, key.role, key.session_id, only_campaign=key.campaign_id)


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()

"""How a server is set up."""

from collections.abc import Sequence
from dataclasses import dataclass


class StartError(Exception):
    """The server cannot start as asked. The message says what to do."""


@dataclass(frozen=True, kw_only=True)
class ServerConfig:
    db: str | None = None
    host: str = "127.0.0.1"
    port: int = 8000
    workers: int = 1
    root_path: str = ""
    log_level: str = "info"
    notify: Sequence[str] = ()
    """Apprise addresses."""

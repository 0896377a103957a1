"""The whole application."""

import json
import os

from fastapi import FastAPI

from stepscout import web
from stepscout.api.access import is_loopback
from stepscout.api.app import create_app
from stepscout.server import logs
from stepscout.server.config import ServerConfig
from stepscout.store.database import Database

# Worker processes start afresh, and learn their set-up from this variable.
CONFIG_VARIABLE = "_STEPSCOUT_SERVER"


def build(config: ServerConfig, db: Database) -> FastAPI:
    logs.configure(config.log_level)
    app = create_app(db, require_keys=not is_loopback(config.host), root_path=config.root_path)
    web.mount(app)
    return app


def from_environment() -> FastAPI:
    config = ServerConfig(**json.loads(os.environ[CONFIG_VARIABLE]))
    return build(config, Database(config.db))

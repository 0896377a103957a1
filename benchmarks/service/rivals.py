"""Servers to compare with: `python -m benchmarks.service.rivals bare|optuna FILE PORT`."""

import sys

import optuna
import uvicorn
from fastapi import FastAPI
from pydantic import BaseModel
from sqlalchemy import Column, Double, Integer, MetaData, Table, create_engine, event


class Reading(BaseModel):
    y: float


def bare(path: str, port: int) -> None:
    """The least that a durable tell can be: one row, with Stepscout's SQLite settings."""
    engine = create_engine(f"sqlite:///{path}")
    pragmas = "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL"
    event.listen(engine, "connect", lambda connection, _: connection.executescript(pragmas))
    table = Table(
        "readings", MetaData(), Column("id", Integer, primary_key=True), Column("y", Double)
    )
    table.create(engine)
    insert, app = table.insert(), FastAPI()

    @app.post("/")
    def tell(reading: Reading) -> dict[str, bool]:
        with engine.begin() as connection:
            connection.execute(insert, {"y": reading.y})
        return {"accepted": True}

    uvicorn.run(app, host="127.0.0.1", port=port, log_level="warning")


def optuna_proxy(path: str, port: int) -> None:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    storage = optuna.storages.get_storage(f"sqlite:///{path}")
    optuna.storages.run_grpc_proxy_server(storage, host="127.0.0.1", port=port)


if __name__ == "__main__":
    {"bare": bare, "optuna": optuna_proxy}[sys.argv[1]](sys.argv[2], int(sys.argv[3]))

"""The app factory."""

from typing import Any

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.types import Lifespan

from stepscout import __version__
from stepscout.api import problems
from stepscout.api.metrics import Metrics
from stepscout.api.middleware import Observed, Prefixed
from stepscout.api.routes import (
    campaigns,
    exports,
    figure,
    health,
    imports,
    keeping,
    lists,
    observations,
    plan,
    rigs,
    sessions,
)
from stepscout.store.database import Database

# Routes are tried in order, so the rig's loop comes first.
_ROUTERS = (
    rigs.router,
    sessions.router,
    keeping.router,
    observations.router,
    campaigns.router,
    keeping.campaign_router,
    lists.router,
    exports.router,
    imports.router,
    imports.json_routes,
    figure.router,
    plan.router,
    health.router,
)

_DESCRIPTION = """
Stepscout tells an experiment where to measure next, to find an abrupt change in few readings.

1. Create a session with `POST /v1/sessions`.
2. Ask where to measure with `POST …/next`, and tell the reading with `POST …/observations`.
3. When `next` says `done`, read `GET …/result`.

For many samples, create a campaign and ask its `next` instead.

No call blocks, and every key of a reply is always present. A number may be sent as text, such as
`"+1.234E+00"`. An error is an RFC 9457 problem document whose `detail` says what to do.
"""


def create_app(
    db: Database,
    *,
    require_keys: bool = False,
    root_path: str = "",
    lifespan: Lifespan[FastAPI] | None = None,
) -> FastAPI:
    """The API on a database whose schema is up to date.

    `require_keys` refuses keyless calls even if the database holds no key.
    """
    app = FastAPIOffline(
        title="Stepscout",
        version=__version__,
        description=_DESCRIPTION,
        redoc_url=None,
        lifespan=lifespan,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"validatorUrl": None},  # Its default is a host on the internet.
    )
    app.state.db, app.state.require_keys, app.state.metrics = db, require_keys, Metrics()
    for router in _ROUTERS:
        app.include_router(router)
    problems.install(app)
    app.add_middleware(Observed, metrics=app.state.metrics)
    if root_path:
        app.add_middleware(Prefixed, prefix=root_path)
    _document_problems(app)
    return app


def _document_problems(app: FastAPI) -> None:
    # FastAPI would list a response model under application/json, so it is only referred to.
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        document = generate()
        schema = problems.Problem.model_json_schema(
            mode="serialization", ref_template="#/components/schemas/{model}"
        )
        document["components"]["schemas"] |= schema.pop("$defs") | {"Problem": schema}
        return document

    app.openapi = openapi  # type: ignore[method-assign]

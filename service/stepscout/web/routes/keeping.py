"""Forms that keep sessions in order: relabel, archive, bring back and delete."""

from typing import Literal, get_args

from fastapi import Request, Response

from stepscout.api.schemas.sessions import Labels
from stepscout.sessions.access.caller import Caller
from stepscout.sessions.state.setup import LABELS
from stepscout.sessions.steering import keeping
from stepscout.sessions.views import overview
from stepscout.web import settings
from stepscout.web.forms import Form, Posted, show
from stepscout.web.rendering import redirect
from stepscout.web.routing import Visiting, page_router

Chore = Literal["edit", "archive", "unarchive", "delete"]

_EDITED = ("name", *LABELS)

router = page_router()


def _add(chore: Chore) -> None:
    """Each has its own path, since any other word there is a way to steer."""
    path = f"/sessions/{{session_id}}/{chore}"

    @router.get(path)
    def ask(request: Request, caller: Visiting, session_id: str) -> Response:
        caller.require("admin")
        session = overview.read(caller, session_id)
        form = Form({name: settings.as_typed(getattr(session, name)) for name in _EDITED})
        return show(request, "keep.html", form, session=session, chore=chore)

    @router.post(path)
    def act(request: Request, caller: Visiting, form: Posted, session_id: str) -> Response:
        with form.checking((*_EDITED, "confirm")):
            _do(chore, caller, session_id, form)
            home = "/" if chore == "delete" else f"/sessions/{session_id}"
            return redirect(request, home, did=chore)
        session = overview.read(caller, session_id)
        return show(request, "keep.html", form, session=session, chore=chore)


def _do(chore: Chore, caller: Caller, session_id: str, form: Form) -> None:
    if chore == "edit":
        typed = {name: form[name].strip() for name in _EDITED if name in form.values}
        if "metadata" in typed:
            typed["metadata"] = typed["metadata"] or "{}"
        keeping.relabel(caller, session_id, Labels(**typed).changes())
    elif chore == "delete":
        keeping.delete(caller, session_id, form["confirm"].strip())
    else:
        (keeping.archive if chore == "archive" else keeping.unarchive)(caller, session_id)


for _each in get_args(Chore):
    _add(_each)

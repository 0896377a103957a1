"""The forms for a new campaign, and for more samples."""

import hashlib
import io
import secrets
from typing import Any

from fastapi import Request, Response

from stepscout.api.schemas.campaigns import MoreSamples, NewCampaign
from stepscout.readers import SampleTable, TableError, read_samples
from stepscout.sessions.errors import InvalidError
from stepscout.sessions.steering import campaigns as steering
from stepscout.sessions.views import campaigns
from stepscout.web.forms import Form, Posted, show
from stepscout.web.rendering import redirect
from stepscout.web.routing import Visiting, page_router
from stepscout.web.settings import SETTINGS

_SETTINGS = (
    *("lower", "upper", "unit", "scale", "tolerance", "x_label", "y_label", "y_unit"),
    *("speed", "settle_seconds", "reading_seconds"),
)
_ACROSS = ("across[0]", "across[1]")
_OWN = ("name", "budget", "parameter_label", "parameter_unit")
_FIELDS = {"samples", *_ACROSS, *_OWN, *_SETTINGS, *(f"settings.{name}" for name in _SETTINGS)}

router = page_router()


@router.get("/new/campaign")
def new_page(request: Request, caller: Visiting) -> Response:
    caller.require("admin")
    form = Form({"kind": "samples", "scale": "linear", "token": secrets.token_hex(8)})
    return show(request, "new_campaign.html", form)


@router.post("/new/campaign")
def create(request: Request, caller: Visiting, form: Posted) -> Response:
    caller.require("admin")
    is_across = form["kind"] == "across"
    form.require("lower", "upper", "tolerance", "budget", *(_ACROSS if is_across else ["samples"]))
    if not form.errors:
        with form.checking(_FIELDS):
            body = _body(form, is_across)
            # The same form sent twice names the same campaign, so a double click makes one.
            digest = hashlib.sha256(repr((form["token"], body)).encode()).hexdigest()
            new = NewCampaign.model_validate({"id": f"c-{digest[:10]}"} | body)
            steering.create(caller, new.design(), new.new_samples(), new.id, new.name, new.budget)
            return redirect(request, f"/campaigns/{new.id}")
    for name in _SETTINGS:
        if detail := form.errors.pop(f"settings.{name}", None):
            form.errors[name] = detail.removeprefix("settings.")
    return show(request, "new_campaign.html", form)


@router.get("/campaigns/{campaign_id}/samples")
def add_form(request: Request, caller: Visiting, campaign_id: str) -> Response:
    caller.require("admin")
    campaign = campaigns.read(caller, campaign_id)
    return show(request, "steer_campaign.html", Form(), campaign=campaign, action="samples")


@router.post("/campaigns/{campaign_id}/samples")
def add(request: Request, caller: Visiting, form: Posted, campaign_id: str) -> Response:
    with form.checking(("samples",)):
        more = MoreSamples.model_validate({"samples": _table(form).samples})
        steering.add_samples(caller, campaign_id, [each.sample() for each in more.samples])
        return redirect(request, f"/campaigns/{campaign_id}", did="samples")
    campaign = campaigns.read(caller, campaign_id)
    return show(request, "steer_campaign.html", form, campaign=campaign, action="samples")


def _body(form: Form, is_across: bool) -> dict[str, Any]:
    body = {"settings": form.given(*_SETTINGS), **form.given(*_OWN)}
    if is_across:
        return body | {"across": list(form.given(*_ACROSS).values())}
    table = _table(form)
    about = {"parameter_label": table.parameter_label, "parameter_unit": table.parameter_unit}
    return about | body | {"samples": table.samples}


def _table(form: Form) -> SampleTable:
    try:
        return read_samples(io.BytesIO(form["samples"].encode()), SETTINGS)
    except TableError as error:
        raise InvalidError("invalid_table", f"In the table, {error}.", "samples") from None

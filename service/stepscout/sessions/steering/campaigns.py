"""What a person does to a campaign: create it, add samples, pause, resume, extend and cancel."""

import hashlib
import json
import secrets
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace

from sqlalchemy import ColumnElement, Connection, exc, func, select

from stepscout.search.campaign.layout import MAX_SAMPLES, USUAL_SAMPLES, first_pass
from stepscout.search.campaign.shelf import FIRST, LAST, Sample
from stepscout.search.checking import SettingsError
from stepscout.sessions.access.caller import Caller
from stepscout.sessions.documents import CampaignInfo
from stepscout.sessions.errors import ConflictError, InvalidError
from stepscout.sessions.state.campaign import Campaign
from stepscout.sessions.state.design import Design, NewSample
from stepscout.sessions.state.following import become, settle
from stepscout.sessions.state.setup import Setup
from stepscout.sessions.state.shelf import StoredShelf
from stepscout.sessions.steering import control
from stepscout.sessions.views.campaigns import describe
from stepscout.store import schema

_NEEDED = ("lower", "upper", "line", "tolerance", "budget")


def create(
    caller: Caller,
    design: Design,
    samples: Sequence[NewSample] = (),
    campaign_id: str | None = None,
    name: str = "",
    budget: int | None = None,
) -> tuple[CampaignInfo, bool]:
    """Start a campaign, or find the same one again. The flag says whether it is new.

    Raises `SettingsError`, `InvalidError`, and `ConflictError` if the id is taken by another.
    """
    caller.require("admin")
    request = json.dumps([asdict(design), [*map(asdict, samples)], name, budget], sort_keys=True)
    design, now = _completed(design, samples, budget), caller.clock()
    campaign = Campaign(
        id=campaign_id or f"c-{secrets.token_hex(5)}",
        name=name,
        created_at=now,
        created_by=caller.name,
        design=design,
        digest=hashlib.sha256(request.encode()).hexdigest(),
        updated_at=now,
        budget=budget,
        lower=design.shared.axis.lower,
        upper=design.shared.axis.upper,
        description=design.shared.description,
        tags=design.shared.tags,
    )
    setups, shelf = _setups(design, samples), None
    try:
        with caller.db.write() as connection:
            shelf = insert(connection, campaign, caller)
            _add(shelf, samples, setups)
            for parameter in design.chooses.opening(budget) if design.chooses else ():
                shelf.keep(replace(shelf.propose(parameter), need=FIRST))
            settle(shelf)
            return describe(shelf), True
    except exc.IntegrityError:
        if shelf:  # Not the id, then.
            raise
    return existing(caller, campaign, "was created otherwise. Choose another id"), False


def insert(connection: Connection, campaign: Campaign, caller: Caller) -> StoredShelf:
    adding = schema.campaigns.insert().returning(schema.campaigns.c.pk)
    pk = connection.execute(adding, campaign.to_row()).scalar_one()
    return StoredShelf(connection, replace(campaign, pk=pk), caller.name, caller.clock())


def existing(caller: Caller, wanted: Campaign, otherwise: str) -> CampaignInfo:
    """The campaign that has the same id and digest. Raises `NotFoundError` and `ConflictError`."""
    with caller.view_campaign(wanted.id) as shelf:
        if shelf.campaign.digest != wanted.digest:
            detail = f"The id {wanted.id} belongs to a campaign that {otherwise}."
            raise ConflictError("campaign_exists", detail, "id")
        return describe(shelf)


def add_samples(caller: Caller, campaign_id: str, samples: Sequence[NewSample]) -> CampaignInfo:
    """Add all that are new, or none. Raises `InvalidError`, and `ConflictError` for a name."""
    with caller.change_campaign(campaign_id, "admin") as shelf:
        _check_open(shelf, "take more samples")
        given = zip(samples, _setups(shelf.campaign.design, samples), strict=True)
        new = [(each, setup) for each, setup in given if not _is_there(shelf, each, setup)]
        _add(shelf, [each for each, _ in new], [setup for _, setup in new])
        settle(shelf)
        return describe(shelf)


def pause(caller: Caller, campaign_id: str, reason: str = "") -> CampaignInfo:
    """Hand out no more queries for any sample. Readings under way are still taken in."""
    with caller.change_campaign(campaign_id, "admin") as shelf:
        campaign = _check_open(shelf, "be paused")
        if not campaign.hold:
            campaign.hold = "user"
            campaign.hold_reason = f"Paused by {caller.name}" + (f": {reason}" if reason else ".")
        settle(shelf)
        return describe(shelf)


def resume(caller: Caller, campaign_id: str) -> CampaignInfo:
    """Lift the campaign's pause and those that failures caused. A person's on a sample stays."""
    with caller.change_campaign(campaign_id, "admin") as shelf:
        campaign = _check_open(shelf, "be resumed")
        campaign.hold, campaign.hold_reason, campaign.failures = None, "", 0
        for sample in whose_session(shelf, schema.sessions.c.hold == "failures"):
            with shelf.changing(sample) as work:
                control.lift_pause(work)
                shelf.follow_status(sample, work.session)
        settle(shelf)
        return describe(shelf)


def extend(
    caller: Caller, campaign_id: str, *, by: int | None = None, budget: int | None = None
) -> CampaignInfo:
    """Raise the total budget `by` some readings, or to a new total, which is safe to repeat."""
    with caller.change_campaign(campaign_id, "admin") as shelf:
        campaign = _check_open(shelf, "be extended")
        if campaign.budget is None:
            detail = "This campaign has no total budget. Extend the session of a sample instead."
            raise ConflictError("no_total_budget", detail)
        was_spent, before = campaign.left == 0, campaign.budget
        campaign.budget = control.new_total(before, by, budget)
        settle(shelf)
        if campaign.status == "done" and campaign.budget > before and not was_spent:
            detail = "No sample needs more readings, so more budget would not be used."
            raise ConflictError("budget_not_usable", detail)
        return describe(shelf)


def cancel(caller: Caller, campaign_id: str, reason: str = "") -> CampaignInfo:
    """End a campaign and its unfinished sessions for good. Their readings and results stay."""
    with caller.change_campaign(campaign_id, "admin") as shelf:
        become(shelf, "cancelled")
        for sample in whose_session(shelf, schema.sessions.c.status.in_(("running", "paused"))):
            with shelf.changing(sample) as work:
                control.end_for_good(work, reason)
                shelf.follow_status(sample, work.session)
        settle(shelf)
        return describe(shelf)


def _completed(design: Design, samples: Sequence[NewSample], budget: int | None) -> Design:
    """With the settings that a campaign may leave out."""
    if design.across and design.lines:
        raise SettingsError("lines", "take the place of across; leave that out")
    if bool(samples) == bool(design.chooses):
        detail = "Give either samples, or across to have the parameter's values chosen for you."
        raise InvalidError("invalid_input", detail, "samples")
    if design.parameter_resolution is not None and not design.chooses:
        raise SettingsError("parameter_resolution", "is for across; leave it out with samples")
    settings = {"algorithm": "bayes", **design.settings}
    if design.lines:
        if taken := settings.keys() & {"lower", "upper", "line"}:
            raise SettingsError(min(taken), "follows from lines; leave it out")
        design = replace(design, parameter_unit="m")
    if budget:  # The halving algorithms lay out their whole budget at the start.
        count = 1 if settings["algorithm"] == "bayes" else len(samples) or USUAL_SAMPLES
        settings.setdefault("budget", max(budget // count, 1))
    has_range = settings.keys() & {"lower", "upper", "line"}
    for name in _NEEDED[3 if has_range else 0 :]:  # What all samples give for themselves.
        if samples and all(name in each.settings for each in samples):
            settings.setdefault(name, samples[0].settings[name])
    return replace(design, settings=settings, shares_a_budget=budget is not None)


def _setups(design: Design, samples: Sequence[NewSample]) -> list[Setup]:
    """Raises `InvalidError`, which names the sample."""
    names = Counter(each.name for each in samples)
    if twice := next((name for name, count in names.items() if count > 1), None):
        detail = f"Two samples are named {twice!a}. Give each a name of its own."
        raise InvalidError("invalid_input", detail, "samples")
    if "" in names:
        raise InvalidError("invalid_input", "Every sample needs a name.", "samples")
    setups = []
    for each in samples:
        try:
            setup = design.setup(each.parameter, each.settings)
            setups.append(replace(setup, tags=(*setup.tags, *each.tags)) if each.tags else setup)
            check_alike(design, each.parameter, setup)
        except SettingsError as error:
            detail = f"In the sample {each.name!a}, {error}."
            raise InvalidError("invalid_input", detail, "samples") from None
    return setups


def check_alike(design: Design, parameter: float | None, setup: Setup) -> None:
    """Samples on one edge must be comparable. Raises `SettingsError`."""
    if design.chooses:
        check_proposal(design, parameter)
    for name in ("scale", "unit") if parameter is not None else ():
        if getattr(setup, name) != getattr(design.shared, name):
            raise SettingsError(name, "must be the campaign's, since the sample has a parameter")


def check_proposal(design: Design, parameter: float | None) -> None:
    """Raises `SettingsError` for a value that the campaign could not have chosen."""
    if (across := design.chooses) is None:
        raise SettingsError("across", "is needed for the campaign to choose a value")
    if parameter is None or not across.lower <= parameter <= across.upper:
        raise SettingsError("parameter", f"must be from {across.lower:g} to {across.upper:g}")


def _is_there(shelf: StoredShelf, new: NewSample, setup: Setup) -> bool:
    if (found := shelf.named(new.name)) is None:
        return False
    if shelf.row(found).session_id is not None and found.parameter == new.parameter:
        with shelf.changing(found) as work:
            if work.session.setup == setup:
                return True
    detail = f"The campaign has another sample named {new.name!a}. Choose another name."
    raise ConflictError("sample_exists", detail, "samples")


def _add(shelf: StoredShelf, samples: Sequence[NewSample], setups: Sequence[Setup]) -> None:
    campaign = shelf.campaign
    if campaign.sample_count + len(samples) > MAX_SAMPLES:
        detail = f"A campaign holds at most {MAX_SAMPLES:,} samples. Start another for the rest."
        raise InvalidError("too_many_samples", detail, "samples")
    ranked = sorted((each.parameter, each.name) for each in samples if each.parameter is not None)
    first = {ranked[index][1] for index in first_pass(len(ranked), campaign.left)}
    for new, setup in zip(samples, setups, strict=True):
        need = FIRST if new.parameter is None or new.name in first else LAST
        shelf.start(shelf.add(new.name, new.parameter, setup.tags, need), new.name, setup)
        campaign.take_in(setup)
    measure_span(shelf)


def measure_span(shelf: StoredShelf) -> None:
    campaign = shelf.campaign
    parameter, across = schema.samples.c.parameter, campaign.design.chooses
    span = select(func.max(parameter) - func.min(parameter))
    listed = shelf.connection.scalar(span.where(schema.samples.c.campaign == campaign.pk))
    campaign.span = across.upper - across.lower if across else listed or 0.0


def whose_session(shelf: StoredShelf, holds: ColumnElement[bool]) -> list[Sample]:
    wanted = select(schema.sessions.c.id).where(holds).filter_by(campaign_id=shelf.campaign.id)
    return [shelf.named_by_session(each) for each in shelf.connection.scalars(wanted).all()]


def _check_open(shelf: StoredShelf, verb: str) -> Campaign:
    if shelf.campaign.archived_at:
        raise ConflictError("campaign_archived", "The campaign is archived. Unarchive it first.")
    if shelf.campaign.status == "cancelled":
        raise ConflictError("campaign_ended", f"The campaign is cancelled, so it cannot {verb}.")
    return shelf.campaign

"""Relabelling, listing, archiving and deleting campaigns."""

import csv
import io
import secrets
from dataclasses import replace

import pytest
from sqlalchemy import func, select

from stepscout.exports import lists
from stepscout.sessions import rigs
from stepscout.sessions.access import keys
from stepscout.sessions.archive import campaign_document
from stepscout.sessions.errors import (
    ConflictError,
    ForbiddenError,
    InvalidError,
    NotFoundError,
    UnauthenticatedError,
)
from stepscout.sessions.steering import campaign_keeping as keeping
from stepscout.sessions.steering import campaigns as steering
from stepscout.sessions.steering import keeping as session_keeping
from stepscout.sessions.views import campaigns, listing
from stepscout.sessions.views.wanted import Wanted
from stepscout.store import schema
from tests.campaigns.lab import at
from tests.campaigns.test_document import exported


@pytest.fixture
def tag():
    return secrets.token_hex(4)


def test_a_list_is_filtered_sorted_paged_and_exported(lab, tag):
    runs = [lab(*at(0), tags=(tag,)) for _ in range(3)]
    for run, name in zip(runs, ("b", "C", "=a"), strict=True):
        run.do(keeping.relabel, {"name": name})
    runs[1].do(keeping.relabel, {"tags": ("Other",)})
    runs[0].finish()
    caller, wanted = runs[0].caller, Wanted(tags=[tag.upper()], sort="name")
    first = campaigns.page(caller, 1, None, wanted)
    second = campaigns.page(caller, 1, first.next_cursor, wanted)
    assert [first.items[0].name, second.items[0].name, second.next_cursor] == ["=a", "b", None]
    text = "".join(lists.campaigns(campaigns.pages(caller, replace(wanted, sort="-readings"))))
    done, idle = csv.DictReader(text.splitlines())
    assert float(done["lowest_estimate"]) == pytest.approx(11.3, abs=0.5)
    assert (idle["name"], idle["status"], idle["highest_estimate"]) == ("'=a", "not started", "")


def test_an_archived_campaign_waits_keeps_a_late_reading_and_comes_back(lab, tag):
    def listed(**wanted):
        wanted = Wanted(tags=[tag], **wanted)
        pages = (kind.page(run.caller, wanted=wanted) for kind in (campaigns, listing))
        return [len(page.items) for page in pages]

    run = lab(*at(0, 1), tags=(tag,))
    under_way = run.ask()
    assert run.do(keeping.archive).status == "paused"
    assert (listed(), listed(archived=True), listed(campaign=run.id)) == ([0, 0], [1, 0], [0, 2])
    assert run.ask().status == rigs.ask(run.caller, under_way.session_id).status == "wait"
    assert run.session("at 0").pending == []
    run.tell(under_way)
    assert run.session("at 0").observations == 1
    with pytest.raises(ConflictError, match="Unarchive it first"):
        run.do(steering.resume)
    assert run.do(keeping.unarchive).status == "running"
    assert (listed(), run.finish().status) == ([1, 2], "done")


def test_a_pause_outlasts_the_archive(quick_lab):
    run = quick_lab("a")
    run.do(steering.pause, "No helium")
    run.do(keeping.archive)
    assert "No helium" in run.do(keeping.unarchive).pause_reason


def test_labels_and_the_archive_go_with_the_document(quick_lab):
    run = quick_lab("a")
    run.do(keeping.relabel, {"description": "Second cooldown", "tags": ("Nb",)})
    run.do(keeping.archive)
    copy = campaign_document.read(run.caller, io.BytesIO(exported(run)), f"{run.id}-copy")[0]
    assert (copy.description, copy.tags, copy.archived) == ("Second cooldown", ["Nb"], True)
    assert keeping.unarchive(run.caller, copy.id).status == "running"


def test_deleting_takes_an_admin_the_archive_and_a_confirmation(quick_lab):
    run = quick_lab("a")
    with pytest.raises(ConflictError, match="Archive it first"):
        run.do(keeping.delete, run.id)
    run.do(keeping.archive)
    with pytest.raises(InvalidError, match="cannot be undone"):
        run.do(keeping.delete, "yes")
    with pytest.raises(ForbiddenError):
        keeping.delete(replace(run.caller, role="rig"), run.id, run.id)
    with pytest.raises(ConflictError, match="Delete that"):
        session_keeping.delete(run.caller, f"{run.id}.1", f"{run.id}.1")
    assert run.info.archived


def test_deleting_leaves_no_row_or_key_of_it_and_every_row_of_the_others(lab, tag):
    def rows():
        tables = [each for each in schema.metadata.tables.values() if each is not schema.keys]
        with kept.caller.db.read() as connection:
            return [connection.scalar(select(func.count()).select_from(each)) for each in tables]

    kept = lab(*at(0))
    kept.finish()
    before, run = rows(), lab(*at(0, 1))
    run.finish()
    db = run.caller.db
    tied = [
        keys.create(db, tag, "rig", campaign_id=run.id),
        keys.create(db, f"{tag}-one", "rig", run.samples["at 1"].session_id),
    ]
    run.do(keeping.archive)
    assert run.do(keeping.delete, run.id).sample_count == 2
    assert rows() == before
    with pytest.raises(NotFoundError):
        run.do(campaigns.read)
    for key in tied:
        with pytest.raises(UnauthenticatedError):
            keys.identify(db, key)

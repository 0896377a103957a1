"""Lists with answers."""

import csv
import secrets

import pytest

from stepscout.exports import lists
from stepscout.sessions.steering import amend, keeping
from stepscout.sessions.views import listing, results
from stepscout.sessions.views.wanted import Wanted


@pytest.fixture
def tag():
    return secrets.token_hex(4)


@pytest.fixture
def fits(monkeypatch):
    """The ids of the sessions that have been fitted."""
    fitted, fit = [], results.result
    monkeypatch.setattr(results, "result", lambda by, of: fitted.append(of) or fit(by, of))
    return fitted


def stepped(bench, at, *tags):
    film = bench(tags=tags, budget=18)
    while (query := film.ask()).status == "measure":
        film.tell(query, [float(query.x > at)])
    return film


def listed(caller, limit=100, cursor=None, **wanted):
    return listing.page(caller, limit, cursor, Wanted(**wanted))


def test_a_list_fits_only_the_sessions_that_have_changed(bench, caller, tag, fits):
    first, second = stepped(bench, 5, tag), stepped(bench, 11.3, tag)
    answers = [each.answer.estimate for each in listed(caller, tags=[tag]).items]
    assert answers == [11, 5]
    assert fits == [second.id, first.id]
    first.do(amend.correct, 1, "Mistyped", y=0.01)
    for _ in range(2):
        listed(caller, tags=[tag])
    assert fits[2:] == [first.id]


def test_a_list_with_no_time_to_fit_says_so_and_a_later_one_catches_up(bench, caller, tag):
    film = stepped(bench, 5, tag)
    assert [each.answer for each in listing.newest(caller, 1)] == [None]
    listed(caller, tags=[tag])
    assert listing.newest(caller, 1)[0].answer.summary == film.result.summary


def test_tags_must_all_match_whole_and_in_any_case(bench, caller, tag):
    both = bench(tags=(tag, "Nb"))
    for others in (["NbN"], ["N%"], []):
        bench(tags=(tag, *others))
    assert [each.id for each in listed(caller, tags=[tag, "NB"]).items] == [both.id]
    assert len(listed(caller, tags=[tag, "N%"]).items) == 1


def test_sorting_by_the_answer_goes_across_pages_with_the_unmeasured_last(bench, caller, tag):
    bench(tags=(tag,))
    for at in (11.3, 3, 7):
        stepped(bench, at, tag)
    first = listed(caller, 2, tags=[tag], sort="-estimate")
    rest = listed(caller, 2, first.next_cursor, tags=[tag], sort="-estimate")
    assert [each.answer.estimate for each in first.items + rest.items] == [11, 7, 3, None]
    assert rest.next_cursor is None


def test_the_archive_is_a_list_of_its_own(bench, caller, tag):
    kept, archived = bench(tags=(tag,)), bench(tags=(tag,))
    archived.do(keeping.archive)
    assert [each.id for each in listed(caller, tags=[tag]).items] == [kept.id]
    assert [each.id for each in listed(caller, tags=[tag], archived=True).items] == [archived.id]


def test_a_list_as_csv(bench, caller, tag):
    stepped(bench, 5, tag).do(keeping.relabel, {"name": "=1+1"})
    bench(tags=(tag,))
    text = "".join(lists.sessions(listing.pages(caller, Wanted(tags=[tag]))))
    rows = [(r["name"], r["status"], r["estimate"]) for r in csv.DictReader(text.splitlines())]
    assert rows == [("", "not started", ""), ("'=1+1", "done", "5.0")]

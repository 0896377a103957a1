"""The forms, as a browser without scripts sends them."""

import html
import re
import secrets

import pytest

RANGE = {"kind": "range", "lower": "3", "upper": "18", "tolerance": "0.05", "budget": "120"}
LINE = {
    "kind": "line",
    "line[0].latitude": "27.5",
    "line[0].longitude": "−115.25",
    "line[1].latitude": "27.6",
    "line[1].longitude": "-115.1",
    "tolerance": "100",
}


def new(site, **fields):
    return site.post("/new", data={"token": secrets.token_hex(4)} | RANGE | fields)


def errors(reply):
    found = re.findall(r'id="about-([^"]+)" class="error">(.*?)</p>', reply.text)
    return {name: html.unescape(text) for name, text in found}


def value(reply, name):
    return html.unescape(re.search(rf'name="{re.escape(name)}" value="([^"]*)"', reply.text)[1])


def start(site, session, **fields):
    return site.post(f"/sessions/{session.id}/measure", data=fields, follow_redirects=True)


def record(site, session, shown, **fields):
    hidden = {name: value(shown, name) for name in ("worker", "query_id")}
    path = f"/sessions/{session.id}/measure/record"
    return site.post(path, data=hidden | fields, follow_redirects=True)


@pytest.mark.parametrize(
    ("fields", "field", "error"),
    [
        ({"lower": ""}, "lower", "Lower end is required."),
        ({"upper": '"><b>'}, "upper", "Upper end must be a number such as"),
        ({"tolerance": "nan"}, "tolerance", "Tolerance must be a finite number"),
        ({"budget": "5"}, "budget", "the smallest that works is"),
        ({"scale": "log", "lower": "0"}, "lower", "Lower end must be positive"),
        ({"id": "a b"}, "id", "Id must be 1 to 64 letters"),
        ({"name": "n" * 201}, "name", "Name must be at most 200"),
        ({"sigma": "-1", "algorithm": "sha"}, "sigma", "must not be negative"),
        ({"algorithm": "bayes", "stop_confidence": "99"}, "stop_confidence", "and below 1"),
        (LINE | {"line[1].latitude": "91"}, "line[1].latitude", "End latitude must be from -90"),
    ],
)
def test_an_error_stands_beside_its_field_and_keeps_what_was_typed(site, fields, field, error):
    reply = new(site, **fields)
    assert reply.status_code == 422
    assert list(errors(reply)) == [field]
    assert error in errors(reply)[field]
    assert 'id="refusal"' not in reply.text
    assert value(reply, field) == fields[field]
    assert value(reply, "tolerance") == (RANGE | fields)["tolerance"]


def test_the_same_form_sent_twice_makes_one_session(site):
    token = secrets.token_hex(4)
    first, again = (new(site, token=token).headers["location"] for _ in range(2))
    assert first == again
    assert new(site, token=token, budget="121").headers["location"] != first
    assert new(site).headers["location"] != first


def test_fields_that_the_form_hides_are_ignored(site, client):
    reply = new(site, **LINE, unit="K", scale="log", algorithm="sh", max_rounds="9", sigma="2")
    made = client.session(reply.headers["location"].rpartition("/")[2]).info().raw
    assert made["line"][0] == {"latitude": 27.5, "longitude": -115.25}
    assert (made["unit"], made["max_rounds"], made["sigma"]) == ("m", None, None)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (LINE, "Recommended"),
        ({"budget": "1"}, "too small for every algorithm"),
        ({"upper": "1"}, "No forecast yet: upper must be greater"),
        ({"sigma": ""}, "No forecast yet: sigma is required"),
    ],
)
def test_the_forecast_marks_no_field_as_wrong(site, fields, words):
    reply = site.post("/new/forecast", data=RANGE | {"step": "5", "sigma": "1"} | fields)
    assert words in reply.text
    assert errors(reply) == {}


def test_a_reading_sent_twice_is_recorded_once(site, create):
    session = create()
    shown = start(site, session)
    first, again = (record(site, session, shown, y="1.5", x="0.25") for _ in range(2))
    assert value(first, "query_id") == value(again, "query_id") != value(shown, "query_id")
    assert [(each.x, each.y) for each in session.observations()] == [(0.25, 1.5)]


def test_a_stale_tab_does_not_carry_its_reading_to_the_next_position(site, create):
    session = create()
    shown = start(site, session)
    record(site, session, shown, y="1")
    stale = record(site, session, shown, y="2")
    assert "2 was not recorded" in stale.text
    assert value(stale, "y") == ""


@pytest.mark.parametrize(("typed", "words"), [("1,5", "such as 1.5"), ("9.9e37", "Skip this")])
def test_a_mistyped_reading_stays_with_its_position(site, create, typed, words):
    session = create()
    shown = start(site, session)
    session.fail(value(shown, "query_id"), "Moved on meanwhile", skip=True)
    reply = record(site, session, shown, y=typed)
    assert words in errors(reply)["y"]
    assert (value(reply, "y"), value(reply, "query_id")) == (typed, value(shown, "query_id"))
    assert session.info().raw["observations"] == 0


def test_skip_moves_on_and_two_people_get_different_positions(site, create):
    session = create()
    ana, bo = start(site, session, worker="Ana & co"), start(site, session, worker="Bo")
    hidden = {name: value(ana, name) for name in ("worker", "query_id")}
    site.post(f"/sessions/{session.id}/measure/skip", data=hidden)
    pending = {each["worker"]: each["x"] for each in session.info().raw["pending"]}
    assert pending == {"Bo": 8, "Ana & co": 16}
    assert "Undo" in record(site, session, bo, y="1").text
    assert "Undo" not in site.get(ana.url).text


def test_the_last_reading_can_be_undone(site, create):
    session = create(tolerance=4, budget=3)
    shown = start(site, session)
    for y in "001":
        shown = record(site, session, shown, y=y)
    assert session.info().status == "done"
    undo = re.search(r'action="([^"]+/undo/\d+)"', shown.text)[1]
    for _ in range(2):
        site.post(undo)
    assert [each.retracted for each in session.observations()] == [False, False, True]
    assert [each["x"] for each in session.info().raw["pending"]] == [16]


def test_a_correction_that_changes_only_the_reading_keeps_the_position(site, create):
    session = create()
    session.tell(session.next().query_id, 1, x=0.1 + 0.2)
    path = f"/sessions/{session.id}/readings/1/correct"
    site.post(path, data={"y": "2", "x": value(site.get(path), "x"), "reason": "Mistyped"})
    assert [(each.x, each.y) for each in session.observations()] == [(0.1 + 0.2, 2)]


def test_refusals_of_a_change_are_shown_on_its_form(site, create):
    session = create()
    here = f"/sessions/{session.id}"
    assert "can only grow" in errors(site.post(f"{here}/extend", data={"budget": "3"}))["budget"]
    assert "must be a number" in errors(site.post(f"{here}/extend"))["budget"]
    session.cancel()
    reply = site.post(f"{here}/pause", data={"reason": "Lunch"})
    assert (reply.status_code, value(reply, "reason")) == (409, "Lunch")
    assert "cannot be paused" in reply.text


def test_a_huge_form_is_refused(site):
    assert new(site, name="n" * 100_000).status_code == 413


def test_the_form_keeps_a_rigs_timings_and_its_way_of_moving(site, client):
    fields = {"algorithm": "bayes", "speed": "0.02", "settle_seconds": "30", "one_way": "true"}
    session = client.session(new(site, **fields).headers["location"].rpartition("/")[2])
    kept = session.info().raw
    assert (kept["speed"], kept["settle_seconds"], kept["one_way"]) == (0.02, 30, True)
    assert "Rig time left" not in site.get(f"/sessions/{session.id}").text  # Not before it moves.
    assert "speed" in errors(new(site, speed="0"))


def test_the_forecast_stands_beside_a_sweep(site):
    guesses = {"step": "1", "sigma": "0.05", "width": "0.4", "settle_seconds": "30"}
    assert "A plain sweep needs" in site.post("/new/forecast", data=RANGE | guesses).text


def test_a_session_is_narrowed_and_shows_it(site, create):
    path = f"/sessions/{create(algorithm='bayes').id}"
    assert "upper" in errors(site.post(f"{path}/narrow", data={"lower": "4", "upper": "99"}))
    page = site.post(f"{path}/narrow", data={"lower": "4", "upper": "9"}, follow_redirects=True)
    assert "narrowed to <bdi>4 to 9" in page.text
    assert value(site.get(f"{path}/narrow"), "lower") == "4"


def test_a_correction_shows_few_digits_and_keeps_those_that_it_does_not_change(site, create):
    session = create()
    session.tell(session.next().query_id, 12.524395121628748, x=1 / 3)
    path = f"/sessions/{session.id}/readings/1/correct"
    assert "12.524395121" not in site.get(path).text
    site.post(path, data={"y": "12.5", "x": "0.3333333333", "reason": "Mistyped"})
    assert [(each.x, each.y) for each in session.observations()] == [(1 / 3, 12.5)]

"""Keeping sessions in order, in Chromium against a real server."""

import re
import secrets

import pytest
from playwright.sync_api import expect

from stepscout_client import Reading, SimulatedInstrument
from tests.web.test_browser import PHONE, follow, position, press, step


def choose(page, name):
    page.locator("#more summary").click()
    follow(page, name)


def delete_for_good(page, console_errors):
    """The page behind the dialog may poll once more for what is now gone."""
    press(page, "Delete for good")
    expect(page.locator("#toast")).to_contain_text("deleted")
    console_errors[:] = [each for each in console_errors if "status of 404" not in each]


def fits_its_width(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize("screen", [{}, PHONE], ids=["desktop", "phone"])
def test_annotate_find_archive_and_delete(
    open_page, server, client, create, screen, console_errors
):
    session, tag = create(), secrets.token_hex(4)
    page = open_page(f"{server.url}/sessions/{session.id}", **screen)
    expect(page.locator(".badges")).to_have_text("Not started")
    choose(page, "Rename, tag or annotate")
    typed = {
        "Name": "Film <7>",
        "Tags": f"Nb, {tag}",
        "Notes": "Cracked.\nKept.",
        "Metadata": "run",
    }
    for label, text in typed.items():
        page.get_by_role("dialog").get_by_label(label, exact=True).fill(text)
    press(page, "Save")
    expect(page.get_by_label("Metadata")).to_have_accessible_description(re.compile("must be"))
    page.get_by_label("Metadata").fill("")
    press(page, "Save")
    expect(page.locator("#description span")).to_have_text("Cracked. Kept.")
    assert fits_its_width(page)

    follow(page, tag)
    expect(page.locator("#list tbody tr")).to_have_count(1)
    assert fits_its_width(page)
    follow(page, "Film <7>")
    choose(page, "Archive")
    press(page, "Archive")
    press(page, "Bring back")
    choose(page, "Archive")
    press(page, "Archive")
    expect(page.locator(".badges")).to_have_text("Archived")

    choose(page, "Delete for good")
    confirm = page.get_by_label("Type its id")
    confirm.fill("yes")
    press(page, "Delete for good")
    expect(confirm).to_have_accessible_description(re.compile("cannot be undone"))
    confirm.fill(session.id)
    delete_for_good(page, console_errors)
    assert list(client.sessions(search=session.id, archived=True)) == []


def test_sort_the_list_and_download_it(open_page, server, create):
    tag = secrets.token_hex(4)
    for at in (11.3, 3.3, 7.3):
        create(tags=[tag]).run(SimulatedInstrument(at, sigma=0.01))
    page = open_page(f"{server.url}/?tag={tag}")
    follow(page, "Step at")
    expect(page.locator("#list td b")).to_have_text(["3.50 K", "7.50 K", "11.50 K"])
    page.locator("#sort-estimate").click()
    expect(page.locator("#list td b")).to_have_text(["11.50 K", "7.50 K", "3.50 K"])
    with page.expect_download() as download:
        follow(page, "Download CSV")
    rows = download.value.path().read_text().splitlines()[1:]
    assert [row.split(",")[3] for row in rows] == ["11.5", "7.5", "3.5"]


def test_refine_in_one_click_and_measure_on_with_the_estimate_in_view(open_page, server, create):
    session = create(x_label="Temperature")
    session.run(lambda x: Reading(step(x) + x / 777, extra={"field": 1 / 3}))
    page = open_page(f"{server.url}/sessions/{session.id}")
    expect(page.locator("#response-plot")).to_contain_text("Temperature (K)")
    expect(page.locator("#remarks-12")).to_have_text("field 0.333333")
    press(page, "Refine with bayes")
    expect(page.locator("#heading")).to_contain_text("with sh and then bayes")
    follow(page, "Measure by hand")
    press(page, "Start measuring")
    expect(page.locator("#so-far")).to_contain_text("So far, the step is at 11.")
    page.get_by_text("Add a note").click()
    page.get_by_label("Note").fill("Refilled")
    page.get_by_label("Reading").fill(str(step(position(page))))
    press(page, "Record")
    expect(page.locator("#count")).to_have_text("13 of 24 readings")
    expect(page.get_by_label("Note")).to_have_value("")
    assert list(session.observations())[-1].note == "Refilled"


def test_a_copy_opens_the_form_with_every_setting(open_page, server, client, create):
    given = {"algorithm": "bayes", "speed": 0.02, "one_way": True, "seed": 5, "tags": ["Nb"]}
    session = create(**given, metadata={"run": 2}, x_label="Temperature", description="Cracked")
    page = open_page(f"{server.url}/sessions/{session.id}")
    choose(page, "Copy to a new session")
    page.get_by_label("Upper end").fill("20")
    press(page, "Create session")
    expect(page.locator("h1")).to_have_text(f"Copy of {session.id}")
    old, new = session.info().raw, client.session(page.url.rpartition("/")[2]).info().raw
    changed = {name for name in old if old[name] != new[name]}
    assert changed == {"id", "name", "upper", "description", "notes", "created_at", "updated_at"}


def test_the_form_leads_to_bayes(open_page, server):
    page = open_page(f"{server.url}/new")
    expect(page.get_by_label("Algorithm")).to_have_value("bayes")
    expect(page.locator("optgroup[label*=guarantee] option")).to_have_count(3)

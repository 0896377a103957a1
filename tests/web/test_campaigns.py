"""A campaign's pages, in Chromium against a real server."""

from playwright.sync_api import expect

from tests.web.test_browser import PHONE, follow, press
from tests.web.test_chores import choose, delete_for_good, fits_its_width

SETTINGS = {"lower": 0, "upper": 16, "tolerance": 0.5, "approach": "any", "unit": "K"}
DRAWN = "document.getElementById('edge-plot').data?.find(each => each.customdata).x.length"


def test_a_campaign_is_made_watched_sorted_and_added_to(open_page, server, client):
    page = open_page(f"{server.url}/new/campaign")
    for name, value in {"lower": "0", "upper": "16", "tolerance": "9", "budget": "90"}.items():
        page.locator(f"#input-{name}").fill(value)
    page.get_by_label("Samples", exact=True).fill("name\tField (T)\n<b>one\t0\ntwo\t1")
    press(page, "Create campaign")
    expect(page.locator("#about-tolerance")).to_contain_text("Tolerance must be below 8")
    page.locator("#input-tolerance").fill("0.5")
    press(page, "Create campaign")
    expect(page.locator("#answer")).to_have_text("Nothing has been measured yet.")

    campaign = client.campaign(page.url.rpartition("/")[2])
    campaign.run(lambda field, x: 5.0 * (x > 11.3 - field) + x / 1e3)
    expect(page.locator("#answer")).to_contain_text("2 of the 2 samples are placed")
    page.wait_for_function(f"{DRAWN} === 2")
    names = page.locator(".samples tbody a")
    expect(names).to_have_text(["<b>one", "two"])
    page.get_by_role("link", name="Step at").click()
    expect(names).to_have_text(["two", "<b>one"])

    page.get_by_role("link", name="Add samples").click()
    page.locator("dialog textarea").fill("name, Field\nthree, 0.5")
    press(page, "Add")
    expect(names).to_have_text(["two", "<b>one", "three"])
    names.first.click()
    expect(page.locator("#campaign")).to_have_text(campaign.id)


def test_a_campaign_is_tagged_found_archived_and_deleted(open_page, server, client, console_errors):
    campaign = client.create_campaign(SETTINGS, samples=[{"name": "a"}], budget=20)
    page = open_page(f"{server.url}/campaigns/{campaign.id}", **PHONE)
    choose(page, "Rename, tag or annotate")
    for label, text in {"Name": "Films", "Tags": campaign.id, "Notes": "Thin."}.items():
        page.get_by_role("dialog").get_by_label(label, exact=True).fill(text)
    press(page, "Save")
    expect(page.locator("#description span")).to_have_text("Thin.")
    follow(page, campaign.id)
    expect(page.locator("#campaigns tbody tr")).to_have_count(1)
    assert fits_its_width(page)
    follow(page, "Films")
    choose(page, "Archive")
    press(page, "Archive")
    expect(page.locator(".badges")).to_have_text("Archived")
    choose(page, "Delete for good")
    page.get_by_label("Type its id").fill(campaign.id)
    delete_for_good(page, console_errors)
    assert list(client.campaigns(tag=campaign.id, archived=True)) == []


def test_a_person_measures_one_sample_after_another_on_a_phone(open_page, server, client):
    settings = SETTINGS | {"tolerance": 4, "budget": 3, "algorithm": "sh"}
    campaign = client.create_campaign(settings, samples=[{"name": "a"}, {"name": "b"}])
    page = open_page(f"{server.url}/campaigns/{campaign.id}", **PHONE)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.get_by_role("link", name="Measure by hand").click()
    press(page, "Start measuring")
    for count, name in enumerate("aaabbb"):
        expect(page.locator("#count")).to_have_text(f"{count} of 6 readings")
        notice = "Sample" if count % 3 else "Change the sample"
        expect(page.locator("#sample")).to_have_text(notice + name)
        if count == 3:  # The reading that closed a sample can still be typed again.
            expect(page.locator("#left b")).to_have_text("2")
            press(page, "Undo")
            expect(page.locator("#sample")).to_have_text("Samplea")
            page.get_by_label("Reading", exact=True).fill("2.5")
            page.keyboard.press("Enter")
            expect(page.locator("#left b")).to_have_text("2.5")
        page.get_by_label("Reading", exact=True).fill(str(count))
        page.keyboard.press("Enter")
    expect(page.locator("#ended")).to_contain_text("The campaign is done")
    last = client.session(campaign.result().samples[1].session_id)
    assert [each.y for each in last.observations()] == [3, 4, 5]


def test_the_list_of_sessions_leaves_a_campaigns_to_its_own_page(site, client):
    campaign = client.create_campaign(SETTINGS, samples=[{"name": "a"}], budget=9)
    row = f'id="session-{campaign.id}.1"'
    assert f'id="campaign-{campaign.id}"' in (home := site.get("/").text)
    assert row not in home
    assert row in site.get("/", params={"search": campaign.id}).text
    assert campaign.id in site.get("/campaigns").text

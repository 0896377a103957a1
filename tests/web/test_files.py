"""A dropped file, and a survey's plan, in Chromium."""

import httpx
import numpy as np
from playwright.sync_api import expect

from benchmarks.rigs.ship import lay
from tests.readers.support import csv
from tests.readers.test_sweeps import UP, sweeps
from tests.web.test_browser import PHONE, follow, press

X, Y = sweeps((UP, 9.25), (UP, 7.85), jitter=0)
FIELDS = csv("T (K),B (T),R (ohm)", X, np.repeat([0, 1], 81), Y)
DROP = """text => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], "fields.csv"));
  document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""


def test_a_dropped_file_is_previewed_fitted_and_imported(open_page, server, client):
    page = open_page(server.url)
    follow(page, "Fit a file")
    page.wait_for_load_state()
    page.evaluate(DROP, FIELDS)
    expect(page.locator("#preview")).to_contain_text("162 rows")
    press(page, "T (K)")
    expect(page.locator("#asking")).to_contain_text("could hold the readings")
    press(page, "R (ohm)")
    press(page, "Fit each")
    expect(page.locator("#steps tbody tr")).to_have_count(2)
    expect(page.locator("#trend-plot .point")).to_have_count(2)
    page.get_by_label("A transition for each").select_option("")
    press(page, "B (T)=1")
    expect(page.locator("#answer")).to_contain_text("7.850 K")
    page.get_by_label("Tolerance").fill("fine")
    press(page, "Fit")
    expect(page.get_by_label("Tolerance")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Tolerance").fill("0.02")
    press(page, "Import")
    expect(page.locator("#toast")).to_contain_text("Imported")
    result = client.session(page.url.rpartition("/")[2].partition("?")[0]).result()
    assert (result.raw["readings_imported"], result.tolerance, result.unit) == (81, 0.02, "K")


def test_a_file_that_is_no_table_is_explained_on_a_phone(open_page, server):
    page = open_page(f"{server.url}/fit", **PHONE)
    page.set_input_files("#file", {"name": "a.png", "mimeType": "image/png", "buffer": b"\x89P\0"})
    expect(page.locator("#asking")).to_contain_text("neither text nor xlsx")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]


def test_only_an_admin_imports(locked):
    headers = {"Authorization": f"Bearer {locked.keys['viewer']}", "Origin": locked.url}
    replies = [
        httpx.post(
            f"{locked.home}/fit?action={action}", content="1,0\n2,0\n3,1\n4,1\n", headers=headers
        )
        for action in ("", "import")
    ]
    assert [each.status_code for each in replies] == [200, 403]


def test_a_wrong_fix_is_seen_on_the_plan_and_corrected(open_page, server, client):
    session = lay(client, 4_000, 50)
    way = [{"y": 3000, "latitude": 26 + n / 2e4, "longitude": -116 + n / 1e4} for n in range(50)]
    way[20]["latitude"] = 26.011
    session.tell(session.next().query_id, 3000, passed=way)
    page = open_page(f"{server.url}/sessions/{session.id}")
    expect(page.locator("#warning-off_line")).to_be_visible()
    stray = page.locator("#plan-plot .trace .point").nth(20)
    stray.scroll_into_view_if_needed()
    stray.click(force=True)
    expect(page.get_by_label("Latitude")).to_have_value("26.011")
    page.get_by_label("Latitude").fill("26.001")
    page.get_by_label("Reason").fill("A glitch of the GPS")
    press(page, "Save the correction")
    expect(page.locator("#warning-off_line")).to_have_count(0)

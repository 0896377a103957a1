"""The rig loop and measuring by hand, on a campaign."""

import io
import json

import httpx
import pytest

from stepscout_client import UnreachableError
from stepscout_client.disk import digest, file_name
from stepscout_client.manual import run_by_hand

SETTINGS = {"lower": 3, "upper": 18, "tolerance": 4, "budget": 3, "algorithm": "sh", "unit": "K"}
SAMPLES = [{"name": "thin", "parameter": 0.5}, {"name": "thick"}]


def stored(client, campaign):
    sessions = (client.session(each.session_id) for each in campaign.result().samples)
    return [
        [each.y for each in session.observations() if not each.retracted] for session in sessions
    ]


def test_each_sample_is_loaded_once_and_measured_with_its_parameter(client):
    campaign, calls = client.create_campaign(SETTINGS, samples=SAMPLES), []

    def measure(parameter, x):
        calls.append(parameter)
        return float(x > 12)

    result = campaign.run(measure, on_sample=lambda query: calls.append(query.sample))
    assert calls == ["thin", 0.5, 0.5, 0.5, "thick", None, None, None]
    assert [each.estimate for each in result.samples] == [14.25, 14.25]


def test_a_rig_that_holds_one_sample_measures_no_other(client):
    campaign = client.create_campaign(SETTINGS, samples=SAMPLES)
    assert campaign.run(lambda parameter, x: 1, sample="thick").status == "running"
    assert stored(client, campaign) == [[], [1, 1, 1]]


def test_a_reading_that_a_lost_link_left_on_disk_reaches_its_own_session(far_client, link, spool):
    campaign = far_client.create_campaign(SETTINGS, samples=SAMPLES)

    def no_tells(request, send):
        if request.url.path.endswith("/observations"):
            raise httpx.ConnectError("down")
        return send()

    link.fault = no_tells
    with pytest.raises(UnreachableError):
        campaign.run(lambda parameter, x: 7, sample="thick", retry_for=0)
    link.fault = None
    campaign.run(lambda parameter, x: 1)
    assert stored(far_client, campaign) == [[1, 1, 1], [7, 1, 1]]


def test_version_2_of_the_spool_stays_where_it_is_looked_for_and_readable(client, spool):
    campaign = client.create_campaign(SETTINGS, samples=SAMPLES)
    query = campaign.next("gone")
    folder = spool / f"{file_name('campaign+' + campaign.id)}-{digest(campaign.info().created_at)}"
    folder.mkdir(parents=True)
    entry = {"version": 2, "time": "2026-12-20T09:30:00+00:00", "query_id": query.query_id}
    entry |= {"asked": 3.0, "y": 7.0, "x": None, "latitude": None, "longitude": None}
    entry |= {"session_id": query.session_id, "parameter": 0.5}
    (folder / "1.jsonl").write_text(json.dumps(entry) + "\n")
    campaign.run(lambda parameter, x: 1)
    assert stored(client, campaign) == [[7, 1, 1], [1, 1, 1]]


def test_by_hand_an_undo_goes_back_to_the_sample_before(client, monkeypatch, capsys):
    campaign = client.create_campaign(SETTINGS, samples=SAMPLES, parameter_unit="T")
    monkeypatch.setattr("sys.stdin", io.StringIO("1\n2\n33\nundo\n3\n4\n5\n6\n\n"))
    assert run_by_hand(campaign).status == "done"
    assert stored(client, campaign) == [[1, 2, 3], [4, 5, 6]]
    changes = [line for line in capsys.readouterr().err.splitlines() if line.startswith("Change")]
    assert changes == ["Change to the sample thin, at 0.5 T.", "Change to the sample thick."] * 2

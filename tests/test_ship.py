"""A ship that sounds under way, and its logs."""

import json
import socket
import threading
import time
from functools import partial

import httpx
import numpy as np
import pytest

from benchmarks.rigs.ship import BAJA_SCARP, BAJA_TOLERANCE, SURVEYS, lay, trial
from stepscout_client import Client, Reading, SimulatedInstrument, StepscoutError
from stepscout_client.instruments.nmea import Listener, SimulatedShip, run_under_way
from tests.support.commands import stepscout
from tests.support.processes import Server, run_cli, wait_until


def floor(scarp):
    return SimulatedInstrument(scarp, 3000, 2700, 21, seed=1)


def log_of(session, scarp, end):
    ship = SimulatedShip(session, floor(scarp))
    return "".join(ship.sail(end) for _ in range(end // 10))


def test_the_scarp_is_found_in_little_more_than_the_distance_to_it(server):
    runs = [trial(server.url, SURVEYS[0], np.random.default_rng(seed)) for seed in range(3)]
    hits, further, _ = np.mean(runs, axis=0)
    assert (hits, further < 0.1) == (1, True)


def test_the_first_stride_is_short_though_the_first_fixes_differ(client):
    session = lay(client, 20_000, 50)
    for x, y in ((0.5, 3010), (2.5, 2990)):
        session.tell(session.next().query_id, y, x=x)
    assert session.next().x < 2_500


def test_over_a_socket_with_both_links_lost_on_the_way(tmp_path):
    with (
        Server(tmp_path / "ship.db") as server,
        Client(server.url) as client,
        socket.create_server(("127.0.0.1", 0)) as talker,
    ):
        session, sea = lay(client, 20_000, 50), floor(6_400)
        faults, spool = {"cable", "server"}, tmp_path / "spool"

        def next_point():
            return max([0, *(each["x"] for each in session.info().raw["pending"])])

        def restart_once_a_point_waits():
            files = partial(spool.glob, "*/*.jsonl")
            wait_until(lambda: any('"version": 1' in each.read_text() for each in files()))
            time.sleep(0.3)
            server.start()

        def sound(along):
            if "cable" in faults and along > 1_000:
                faults.remove("cable")
                raise ConnectionResetError  # Which the ship takes for a cut cable.
            # Well short of the next point, so that it is reached with the server away.
            if faults and along > 3_000 and along + 100 < next_point():
                faults.remove("server")
                server.kill()
                threading.Thread(target=restart_once_a_point_waits).start()
            return sea(along)

        ship = SimulatedShip(session, sound)
        (sailing := threading.Thread(target=ship.serve, args=(talker, 2_000), daemon=True)).start()
        source = f"tcp://127.0.0.1:{talker.getsockname()[1]}"
        options = "--nmea", source, "--url", server.url, "--spool", spool, "--json"
        done = run_cli("run", session.id, *options)
        sailing.join(30)
        places = np.sort([each.x for each in session.observations()])
    result = json.loads(done.stdout)
    assert (result["status"], faults) == ("done", set())
    assert abs(result["estimate"] - 6_400) < 50
    assert ship.sailed < 6_400 + 2_000
    assert np.diff(places).max() < 50
    for words in ("Steer 060° true", "keeps its readings", "NMEA from tcp", "Heard"):
        assert words in done.stderr


def test_the_baja_soundings_give_their_escarpment(client, shared_data):
    at, height = np.loadtxt(shared_data / "baja_escarpment.csv", delimiter=",", skiprows=1).T
    session = lay(client, 1000 * at[-1], BAJA_TOLERANCE, budget=16)
    ship = SimulatedShip(session, lambda x: -np.interp(x / 1000, at, height), spacing=250)
    result = run_under_way(session, ship.lines())
    assert abs(result.estimate - BAJA_SCARP) < BAJA_TOLERANCE


def test_the_papers_algorithms_get_the_very_points_that_they_ask_for(client):
    session = lay(client, 1_000, 100, algorithm="sh", budget=12, speed=None)
    result = run_under_way(session, SimulatedShip(session, floor(640)).lines())
    assert (result.status, abs(result.estimate - 640) <= 100) == ("done", True)
    assert "position_mismatch" not in [each.code for each in result.warnings]


def test_a_log_that_ends_early_loses_nothing(client, tmp_path):
    session = lay(client, 20_000, 50)
    (tmp_path / "log").write_text(log_of(session, 9_000, 2_000))
    printed = stepscout("run", session.id, "--nmea", tmp_path / "log", "--url", client.url)
    assert "The session is running" in printed
    assert len(list(session.observations())) == 200


@pytest.mark.parametrize("why", ["paused", "held by others"])
def test_soundings_are_kept_while_there_is_no_point_to_go_to(client, why):
    session = lay(client, 20_000, 50)
    if why == "paused":
        session.pause()
    else:
        assert [session.next(worker).status for worker in "abc"][-1] == "wait"
    run_under_way(session, log_of(session, 9_000, 200).splitlines())
    assert len(list(session.observations())) == 20


def test_a_ship_that_joins_further_on_ends_at_the_scarp(client):
    session = lay(client, 20_000, 50)
    ship = SimulatedShip(session, floor(6_200))
    ship.along = 5_000
    result = run_under_way(session, ship.lines())
    assert (result.status, abs(result.estimate - 6_200) < 50) == ("done", True)
    assert ship.sailed < 2_000


def test_a_session_that_will_not_stop_says_so_before_the_ship_sets_out(client, caplog):
    with pytest.raises(StepscoutError, match="no soundings"):
        run_under_way(lay(client, 20_000, 50, speed=None), [])
    assert "roughly 50 to 100 km" in caplog.text
    assert "--algorithm bayes --speed" in caplog.text


def test_a_session_with_no_line_is_refused(client, tmp_path):
    session = client.create(lower=0, upper=1, tolerance=0.1, budget=30)
    error = stepscout("run", session.id, "--nmea", tmp_path, "--url", client.url, fails=True)
    assert "no survey line" in error


@pytest.fixture
def send(each_server):
    with Client(each_server.url) as client:
        session = lay(client, 4_000, 50)

        def post(content, **options):
            url = f"{client.url}/v1/sessions/{session.id}/import/table"
            return httpx.post(url, content=content, params=options, timeout=60).json()

        post.session = session
        yield post


def test_a_log_is_imported_onto_the_line_once(send):
    log = log_of(send.session, 1_234, 3_000).replace("GGA,0001", "GGA,0002", 1)
    reply = send(log)
    assert reply["readings"] == 299
    assert "1 with a bad checksum, 1 with a depth but no recent fix" in reply["notes"][0]
    assert send(log)["duplicate"]
    assert abs(send.session.result().estimate - 1_234) < 15
    assert abs(next(send.session.observations()).cross_track) < 10


def test_a_log_that_is_played_again_or_imported_adds_only_what_is_new(send):
    session = send.session
    lines = log_of(session, 3_000, 150).splitlines(keepends=True)
    run_under_way(session, lines[:10])
    session.retract(3, "A fish")
    run_under_way(session, lines[:20])
    assert send("".join(lines))["already_present"] == 10
    run_under_way(session, lines)
    assert len(list(session.observations())) == 15


def test_a_log_is_known_though_its_depths_were_placed_otherwise_when_live(send):
    log = log_of(send.session, 3_000, 600)
    live = [
        Reading(each.depth, latitude=each.latitude + 2e-5, longitude=each.longitude)
        for each in Listener().read(log.splitlines()[:80])
    ]
    send.session.tell(None, passed=live, worker="ship")
    assert send(log)["already_present"] == 40


def test_a_ship_that_lies_at_the_same_place_again_gives_true_repeats(send):
    send.session.tell(None, passed=[Reading(30, latitude=26, longitude=-116)], worker="ship")
    assert send("Lat,Lon,Depth\n26,-116,30\n26,-116,31\n")["already_present"] == 0


def test_a_table_of_fixes_is_projected_and_its_strays_left_out(send):
    table = "Lon,Lat,Depth (m),Heading\n-115.99,26.005,3000,60\n0,0,3000,60\n-116,26.1,2000,0\n"
    reply = send(table)
    assert (reply["readings"], len(reply["notes"])) == (1, 2)
    [sounding] = send.session.observations()
    assert (round(sounding.x), round(sounding.cross_track), sounding.y) == (1144, 21, 3000)
    assert "decimal degrees" in send("lat,lon,z\n2600.3,11559.4,3000\n")["detail"]
    far = send("N,E,z\n26.1,-116,7\n", latitude="N", longitude="E")
    corridor = far["detail"].split("'")[-2]
    assert send("N,E,z\n26.1,-116,7\n", latitude="N", longitude="E", corridor=corridor)["readings"]

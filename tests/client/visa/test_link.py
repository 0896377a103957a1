import socket
import time

import pytest

from stepscout_client import FailedReadingError
from stepscout_client.cryostat import SimulatedCryostat
from stepscout_client.visa.link import Link, parse_number
from stepscout_client.visa.rig_file import Port


@pytest.mark.parametrize(
    ("reply", "field", "separator", "number"),
    [
        ("+1.234E+00", None, ",", 1.234),
        ("-1.5E-12VDC,+12.3SECS,+7RDNG#", 1, ",", -1.5e-12),
        ("1; 2.5 ;3", 2, ";", 2.5),
        ("1  \t 4.2K", 2, " ", 4.2),
    ],
)
def test_numbers_as_instruments_send_them(reply, field, separator, number):
    assert parse_number(reply, field, separator) == number


@pytest.mark.parametrize(
    ("reply", "field", "cause"),
    [
        ("1,5", None, "2 fields"),
        ("1,5", 3, "no field 3"),
        ("1.2mV", None, "not a plain number"),
        ("1.2k", None, "not a plain number"),
        ("ERR 5", None, "not a plain number"),
    ],
)
def test_a_doubtful_reply_is_no_reading(reply, field, cause):
    with pytest.raises(ValueError, match=cause):
        parse_number(reply, field, ",")


def reading_count(link):
    return link.number("READ?", 3, ",")


def link_to(cryostat, **options):
    resource = f"TCPIP::127.0.0.1::{cryostat.port}::SOCKET"
    return Link(Port(resource=resource, backend="@py", timeout=0.2, **options))


def first_good(link):
    for _ in range(20):
        try:
            return reading_count(link)
        except FailedReadingError:
            continue
    return None


@pytest.mark.parametrize(
    ("identify", "stall"),
    [("*IDN?", 0.4), ("*IDN?", 1.2), ("", 0.4)],
    ids=["late", "later than the first try at recovery", "no identity"],
)
def test_a_late_reply_is_never_the_next_reading(cryostats, identify, stall):
    cryostat = cryostats(stalls=[1], stall=stall)
    link = link_to(cryostat, identify=identify)
    with pytest.raises(FailedReadingError, match="Timeout"):
        reading_count(link)
    assert first_good(link) == len(cryostat.readings) > 1
    link.close()


def test_the_cryostat_does_pass_a_late_reply_to_a_rig_that_only_reconnects(cryostats):
    address = ("127.0.0.1", cryostats(stalls=[1], stall=0.3).port)
    with socket.create_connection(address) as first:
        first.sendall(b"READ?\n")
    time.sleep(0.1)
    with socket.create_connection(address, timeout=5) as second:
        assert second.recv(100).endswith(b",1\r\n")


def test_an_acknowledgement_is_not_a_reading(cryostats):
    link = link_to(cryostats())
    link.send("TEMP?")  # Stands for a set command that echoes a number.
    assert reading_count(link) == 1
    link.close()


def test_setup_is_sent_again_after_a_power_cut(cryostats):
    with SimulatedCryostat() as before:
        link = link_to(before, setup=("TEMP 7",))
        link.connect()
    with pytest.raises(FailedReadingError):
        link.send("TEMP 9")
    after = cryostats(port=before.port)
    assert first_good(link) == 1
    assert before.setpoints == after.setpoints == [7]
    link.close()

"""NMEA written by hand, so that the parser is not checked against itself."""

from functools import reduce


def sentence(body):
    return f"${body}*{reduce(int.__xor__, body.encode()):02X}\r\n"


def _place(minutes_east):
    return f"1700.0000,S,179{minutes_east:07.4f},E"


def _clock(seconds):
    return f"{seconds // 3600 % 24:02d}{seconds // 60 % 60:02d}{seconds % 60:02d}.00"


def gga(seconds, minutes_east, quality=1, talker="GP"):
    return sentence(
        f"{talker}GGA,{_clock(seconds)},{_place(minutes_east)},{quality},09,0.9,8,M,,M,,"
    )


def rmc(seconds, minutes_east, status="A"):
    return sentence(f"GNRMC,{_clock(seconds)},{status},{_place(minutes_east)},7.8,90,211226,,,A,V")


def gll(seconds, minutes_east):
    return sentence(f"IIGLL,{_place(minutes_east)},{_clock(seconds)},A")


def dbt(metres):
    return sentence(f"SDDBT,,f,{metres},M,,F")


def dpt(metres, offset=""):
    return sentence(f"INDPT,{metres},{offset}")

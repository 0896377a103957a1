import pytest
from geographiclib.geodesic import Geodesic
from hypothesis import given
from hypothesis import strategies as st

from stepscout.search.line import Line, Point


def test_a_degree_of_the_equator_across_the_antimeridian():
    line = Line(Point(0, 179.5), Point(0, -179.5))
    assert line.length == pytest.approx(111_319.491, abs=1e-3)
    assert line.point(line.length * 0.75) == Point(0, -179.75)


@given(
    latitude=st.floats(-85, 85),
    longitude=st.floats(-180, 180),
    heading=st.floats(0, 360),
    length=st.floats(100, 3e6),
    share=st.floats(-0.1, 1.1),
    starboard=st.floats(-5e4, 5e4),
)
def test_a_fix_projects_back_to_where_it_left_the_line(
    latitude, longitude, heading, length, share, starboard
):
    end = Geodesic.WGS84.Direct(latitude, longitude, heading, length)
    foot = Geodesic.WGS84.Direct(latitude, longitude, heading, length * share)
    fix = Geodesic.WGS84.Direct(foot["lat2"], foot["lon2"], foot["azi2"] + 90, starboard)
    line = Line(Point(latitude, longitude), Point(end["lat2"], end["lon2"]))
    found = line.project(Point(fix["lat2"], fix["lon2"]))
    assert found == pytest.approx((length * share, starboard), abs=1e-3)

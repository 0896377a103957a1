"""Which settings the dashboard shows by itself. The rest have their own place in a template."""

from stepscout.declarations import Declared, declared
from stepscout.search.policies import POLICIES
from stepscout.sessions.documents import SessionInfo
from stepscout.sessions.state.setup import Setup

SETTINGS = declared(Setup)

_IN_THE_HEADING = {"lower", "upper", "tolerance", "budget", "algorithm", "scale", "unit", "y_unit"}
_OTHERS = [each for name, each in SETTINGS.items() if name not in _IN_THE_HEADING]

# The planner's panel asks for these, and for sigma. The rest are under "More settings".
TIMINGS = ("speed", "settle_seconds", "reading_seconds")
MORE = [each for each in _OTHERS if not each.about.expert and each.name not in ("sigma", *TIMINGS)]

# The default comes first.
ALGORITHMS = {
    name: f"{name}: {POLICIES[name].summary}"
    for name in sorted(POLICIES, key=lambda name: (name != SETTINGS["algorithm"].default, name))
}


def chosen(session: SessionInfo) -> list[tuple[Declared, object, str]]:
    """Each setting that is not at its default, with its value and its unit."""
    values = vars(session)
    return [
        (each, values[each.name], each.about.unit.format_map(values))
        for each in _OTHERS
        if values[each.name] != each.default and each.name != "lease_seconds"
    ]

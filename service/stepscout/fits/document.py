"""A file's result, in the same form as a session's."""

from dataclasses import asdict

from stepscout.fits.options import FitOptions
from stepscout.readers import Table
from stepscout.search.result import Result
from stepscout.sessions.documents import SessionResult, summarised

_OF_A_SESSION_ONLY = {
    **{"session_id": "", "status": "done", "provisional": False, "progress": 1},
    **{f"readings_{kind}": 0 for kind in ("extra", "imported", "passed", "retracted")},
    **dict.fromkeys(("low_point", "high_point", "timings", "seconds_left")),
}


class FileResult(SessionResult):
    """`readings_used` counts the rows that were fitted, and `outliers` are rows of the file."""

    x_column: str
    y_column: str
    sweeps: list[int]
    """The numbers of those that were fitted."""
    skipped: int
    """Rows of the file with no reading."""
    group: str | None
    """With `by`, the value that these sweeps share."""
    parameter: float | None
    """The same as a number, if it is one."""


def document(found: Result, table: Table, options: FitOptions) -> FileResult:
    group = table.sweeps[0].group
    own = {
        "steps": [vars(each) for each in found.steps],
        "warnings": [asdict(each) for each in found.warnings],
        **table.labels,
        "y_unit": table.y_unit,
        "budget": found.readings_used,
        "readings_planned": found.readings_used,
        "x_column": table.x_name,
        "y_column": table.y_name,
        "sweeps": [each.number for each in table.sweeps],
        "skipped": table.skipped,
        "group": group and group.label,
        "parameter": group and group.value,
    }
    return summarised(
        FileResult.model_validate(vars(found) | vars(options) | _OF_A_SESSION_ONLY | own)
    )

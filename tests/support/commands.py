"""The `stepscout` command in this process, where starting one would cost more than the test."""

import io
from contextlib import redirect_stderr, redirect_stdout
from unittest.mock import patch

import pytest

from stepscout.cli.main import main


def stepscout(*arguments, fails=False):
    """What a command printed: its output, or with `fails` its one line of error."""
    out, err = io.TextIOWrapper(io.BytesIO(), "utf-8"), io.StringIO()
    with (
        patch("sys.argv", ["stepscout", *map(str, arguments)]),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as ended,
    ):
        main()
    assert bool(ended.value.code) == fails, err.getvalue()
    if fails:
        [line] = err.getvalue().splitlines()
        return line
    out.seek(0)
    return out.read()

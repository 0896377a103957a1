"""Run the examples in the README and docs, and check their links.

A page's `python` and `sh` blocks run in order, in one folder, against a new server. A comment on
the line before a block can say `file: NAME`, to write it there, or `not run: REASON`.
"""

import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from tests.support.processes import Server, with_commands

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "clients/python/README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^(?: *<!-- (.*) -->\n)? *```(\w+)\n((?s:.*?))^ *```", re.MULTILINE)


def script(page):
    """The page's examples as one Python program, or nothing if it has none."""
    steps = []
    for note, language, block in BLOCK.findall(page.read_text()):
        code = textwrap.dedent(block)
        if note.startswith("file: "):
            steps.append(f"__import__('pathlib').Path({note[6:]!r}).write_text({code!r})")
        elif note.startswith("not run: "):
            continue
        elif language == "python":
            steps.append(code)
        elif language == "sh":
            command = ["bash", "-euo", "pipefail", "-c", code]
            steps.append(f"__import__('subprocess').run({command!r}, check=True)")
    return "\n".join(steps)


def name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize(
    "page",
    [PAGES[0], *(pytest.param(p, marks=pytest.mark.thorough) for p in PAGES[1:] if script(p))],
    ids=name,
)
def test_examples_run(page, tmp_path, require):
    for program in ("bash", *re.findall(r"\b(?:curl|jq|octave)\b", script(page))):
        require(program)
    for folder in ("clients", "examples"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    with Server(tmp_path / "server.db") as server:
        own = {"STEPSCOUT_URL": server.url, "STEPSCOUT_DB": server.db}
        done = subprocess.run(
            [sys.executable, "-c", script(page)],
            cwd=tmp_path,
            env=with_commands(os.environ) | own,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text())
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]

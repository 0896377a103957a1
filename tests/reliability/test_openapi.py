"""Schemathesis, on every operation in the OpenAPI document of a real server.

For a long run of every phase: CI=true STEPSCOUT_TEST_EXAMPLES=200 pytest THIS_FILE
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from tests.support.processes import Server

LONG_RUN = int(os.environ.get("STEPSCOUT_TEST_EXAMPLES", 0))
# Coverage sends each field's extremes, and PostgreSQL is the stricter about those.
PHASES = {"sqlite": "examples,fuzzing", "postgresql": "coverage"}
# The quick run of coverage leaves out those that repeat a session's fields, or store nothing.
LEFT_TO_THE_LONG_RUN = r"^/v1/(plan|campaigns)$|/samples$|/figure"
# Not negative_data_rejection: the server takes more than the document promises, such as "SHB".
# Not positive_data_acceptance: no schema can say that upper must exceed lower.
CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
    "leaves_a_usable_session",
)


@pytest.mark.thorough
@pytest.mark.timeout(0 if LONG_RUN else 900)
def test_every_reply_is_as_documented(backend, empty_db, tmp_path):
    phases = "examples,coverage,fuzzing" if LONG_RUN else PHASES[backend]
    left_out = LEFT_TO_THE_LONG_RUN if phases == "coverage" else "^$"
    successes = tmp_path / "successes"
    with Server(empty_db, "--log-level", "warning") as server:
        document = f"{server.url}/openapi.json"
        run = subprocess.run(
            [
                *(sys.executable, "-m", "schemathesis.cli", "run", document),
                *("--seed=1", f"--max-examples={LONG_RUN or 4}", "--generation-database=none"),
                *(f"--phases={phases}", f"--checks={','.join(CHECKS)}"),
                *("--suppress-health-check=all", "--request-timeout=60", "--no-shrink"),
                f"--exclude-path-regex={left_out}",
            ],
            cwd=tmp_path,
            env=os.environ
            | {"FUZZ_URL": server.url, "FUZZ_SUCCESSES": str(successes)}
            | {"SCHEMATHESIS_HOOKS": str(Path(__file__).with_name("steering.py"))},
            capture_output=True,
            text=True,
        )
        print(run.stdout, run.stderr, server.log)
        assert run.returncode == 0
        every = httpx.get(document, timeout=60).json()["paths"]
    paths = {path: methods for path, methods in every.items() if not re.search(left_out, path)}
    operations = {f"{method.upper()} {path}" for path in paths for method in paths[path]}
    assert set(successes.read_text().splitlines()) == operations

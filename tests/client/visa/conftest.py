import json
import tomllib
from contextlib import ExitStack

import pytest

from stepscout_client.cryostat import SimulatedCryostat


@pytest.fixture
def cryostats():
    with ExitStack() as stack:
        yield lambda **options: stack.enter_context(SimulatedCryostat(**options))


@pytest.fixture
def rig_file(tmp_path):
    """Writes a cryostat's rig file with some keys changed; None removes a key."""

    def write(cryostat, **changes):
        lines = []
        for name, section in tomllib.loads(cryostat.rig_file()).items():
            section |= changes.get(name, {})
            lines.append(f"[{name}]")
            lines += [f"{k} = {json.dumps(v)}" for k, v in section.items() if v is not None]
        (tmp_path / "rig.toml").write_text("\n".join(lines))
        return tmp_path / "rig.toml"

    return write

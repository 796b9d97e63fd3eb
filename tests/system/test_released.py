"""Schedule tokens that users have from the first release still replay."""

import json
import subprocess
from pathlib import Path

import pytest

from baton_host.needs import tool

FOLDER = Path(__file__).with_name("released")


@pytest.mark.parametrize("saved", json.loads((FOLDER / "tokens.json").read_text()),
                         ids=lambda saved: saved["program"])
def test_a_version_1_token_replays(baton, saved):
    if "Debian 12.2" not in subprocess.check_output([tool("gcc"), "--version"], text=True):
        pytest.skip("a token is for one compiler's code, and these are for Debian 12's")
    done = baton("replay", saved["program"], "--schedule", saved["schedule"], cwd=FOLDER)
    assert (done.verdict, done.status) == (saved["verdict"], 66), done.stderr

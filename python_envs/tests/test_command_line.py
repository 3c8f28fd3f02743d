"""`python -m hpsro_envs`, as a user runs it."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SERVE = [sys.executable, "-m", "hpsro_envs", "serve"]
EXAMPLE = "examples/tug_of_war.py"
LISTEN = ["--listen", "tcp://127.0.0.1:*"]


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ([EXAMPLE, *LISTEN], "neither module:Class nor file.py:Class"),
        (["absent.py:Game", *LISTEN], "there is no file absent.py"),
        (["absent:Game", *LISTEN], "cannot import absent"),
        ([f"{EXAMPLE}:STAMINA", *LISTEN], "no subclass of hpsro_envs.Game or Adapter"),
        ([f"{EXAMPLE}:TugOfWar"], "say where to listen"),
        ([f"{EXAMPLE}:TugOfWar", *LISTEN, "--key", "a.key"], "must be given together"),
        ([f"{EXAMPLE}:TugOfWar", *LISTEN, "--options", "size=5"], "give a JSON object"),
    ],
)
def test_a_mistake_gets_one_clear_line(args, message):
    result = subprocess.run([*SERVE, *args], cwd=ROOT, capture_output=True, text=True, timeout=60)
    assert result.returncode != 0
    assert message in result.stderr
    assert "Traceback" not in result.stderr


def test_a_sidecar_started_by_hand_stops_when_told_to():
    command = [*SERVE, f"{EXAMPLE}:TugOfWar", *LISTEN]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as sidecar:
        announcement = sidecar.stdout.readline()
        sidecar.terminate()
        assert sidecar.wait(60) == 0
    assert announcement.startswith("Listening on tcp://127.0.0.1:")

"""The outside scorers, which share no code with roomeq."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import SHARED, shared_data

pytestmark = pytest.mark.slow


def verdict(tool, *arguments):
    shared_data()
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    command = [sys.executable, SHARED / "tools" / tool, *arguments]
    done = subprocess.run(command, env=env, capture_output=True, text=True)
    last = done.stdout.splitlines()[-1]
    assert last.endswith("all hold"), done.stdout + done.stderr
    return last


def test_beats_average_and_invert_on_real_rooms():
    assert float(verdict("score_room.py").split()[5]) >= 1.3


def test_real_stereo_pairs_hold():
    assert verdict("score_bass.py", "--case", "stereo") == "all hold"


def test_the_bass_of_pairs_follows_the_shelf():
    assert verdict("score_tone.py") == "all hold"


def test_the_crossovers_of_real_loudspeakers_are_undone():
    assert verdict("score_phase.py") == "all hold"


def test_joint_designs_hold():
    assert verdict("score_bass.py", "--case", "joint", "--decay") == "all hold"

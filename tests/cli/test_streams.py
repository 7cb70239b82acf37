"""The standard streams of a real process: files, pipes and the null device."""

import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from support import DEMO_ROOM, RATE, ROOMEQ, WINDOWS, run, with_sounddevice, write
from surface import ONE_SOUND_CARD

NAME = "客厅 Küche.wav"
# Python's own warning finds any text file that is opened with no stated encoding.
STRICT = {"PYTHONWARNDEFAULTENCODING": "1", "PYTHONWARNINGS": "always::EncodingWarning"}
PCM = ["--rate", RATE, "--channels", 1, "--format", "f32le"]


@pytest.mark.slow
@pytest.mark.parametrize("encoding", [None, "cp1252"])
def test_a_name_outside_the_code_page_is_printed(tmp_path, encoding):
    shutil.copy(DEMO_ROOM / "L" / "seat1.wav", tmp_path / NAME)
    env = os.environ | STRICT | ({"PYTHONIOENCODING": encoding} if encoding else {})
    if not (encoding or WINDOWS):
        env["PYTHONUTF8"] = "1"
    options = {"cwd": tmp_path, "env": env, "text": False}
    written = NAME.encode(encoding or "utf-8", "backslashreplace")
    done = run("inspect", NAME, **options)
    assert done.returncode == 0 and written in done.stdout + done.stderr
    assert b"roomeq" not in b"".join(s for s in done.stderr.splitlines() if b"Warning" in s)
    assert NAME in str(json.loads(run("inspect", NAME, "--json", **options).stdout))
    assert written in run("inspect", f"no {NAME}", **options).stderr


def test_a_reader_that_has_gone_is_no_error_to_tell_of():
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        done = subprocess.run([*ROOMEQ, "--version"], stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (1, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_under_stdout_is_one_line():
    with open("/dev/full", "wb") as full:
        done = subprocess.run([*ROOMEQ, "--version"], stdout=full, stderr=subprocess.PIPE)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and line.startswith(b"error: ")


def test_pipe_passes_the_bytes_that_windows_changes_in_text(tmp_path):
    """Those are the line ends, and Ctrl-Z, which ends a text."""
    eq = write(tmp_path / "eq.wav", np.r_[1.0, np.zeros(63)])
    samples = np.frombuffer(b"\x1a\r\n\x3d\n\n\x1a\xbd" * 3000, "<f4")
    done = run("pipe", eq, *PCM, input=samples.tobytes(), text=False)
    assert np.frombuffer(done.stdout, "<f4") == pytest.approx(samples, abs=1e-7)


def test_the_null_device_is_no_terminal(tmp_path):
    eq = write(tmp_path / "eq.wav", np.r_[1.0, np.zeros(63)])
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "capture_output": False}
    done = run("pipe", eq, *PCM, input=bytes(4000), text=False, **streams)
    assert done.returncode == 0, done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("encoding", [None, "cp1252"])
def test_devices_lists_a_name_outside_the_code_page(tmp_path, encoding):
    name = "扬声器 (USB)"
    card = re.sub(
        r"""(name['"]?\s*[:=]\s*)['"][^'"]*['"]""", lambda m: m[1] + ascii(name), ONE_SOUND_CARD
    )
    env = with_sounddevice(tmp_path, card) | ({"PYTHONIOENCODING": encoding} if encoding else {})
    if not (encoding or WINDOWS):
        env["PYTHONUTF8"] = "1"
    done = run("devices", env=env, text=False)
    assert done.returncode == 0, done.stderr
    assert name.encode(encoding or "utf-8", "backslashreplace") in done.stdout

"""`play` at a terminal, under a shell, and with nobody reading what it says."""

import os
import select
import shlex
import signal
import time

import numpy as np
import pytest
from jack_rig import blank, wait_for
from support import RATE, ROOMEQ, need_programs, run, write

from roomeq.cli.keys import keys_in

slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("typed", "keys"),
    [
        ("\x1b[B", ["down"]),
        ("\x1bOAB", ["up", "b"]),
        ("\x1b[15~\x1b[1;5B\x1bOQ\x1bq", []),  # F5, Ctrl-Down, F2 and Alt-q
        ("\xe0P\xe0Q\x00B+", ["down", "+"]),  # on Windows: Down, Page Down and F8
    ],
)
def test_special_keys_are_never_taken_for_letters(typed, keys):
    assert keys_in(typed) == keys


def steady(path, level, seconds=20):
    return write(path, np.full((seconds * RATE, 2), level))


def expect(keyboard, text):
    seen, deadline = b"", time.monotonic() + 20
    while text.encode() not in seen:
        assert time.monotonic() < deadline, seen
        if select.select([keyboard], [], [], 0.1)[0]:
            seen += os.read(keyboard, 4096)


@slow
def test_keys_work_again_after_ctrl_z(rig, tmp_path):
    need_programs("bash")
    tracks = [steady(tmp_path / f"{name}.wav", 0.1) for name in ("first", "second")]
    command = [*ROOMEQ, "play", write(tmp_path / "eq.wav", [0.5]), *tracks, "--output", "system"]
    shell, keyboard = os.forkpty()
    if not shell:
        os.execvpe("bash", ["bash", "--norc"], rig.env | {"HISTFILE": os.devnull})
    try:
        for typed, answer in [
            (shlex.join(map(str, command)) + "\n", "Track 1 of 2: first.wav"),
            ("\x1b[B", "-1 dB, eq.wav"),
            ("\x1a", "Stopped"),
            ("sleep 2; fg\n", "dBFS"),
            ("n", "Track 2 of 2: second.wav"),
            ("p", "PAUSED"),
            ("q", "Played"),
        ]:
            os.write(keyboard, typed.encode())
            expect(keyboard, answer)
    finally:
        os.close(keyboard)
        os.waitpid(shell, 0)


@slow
def test_a_hang_up_gives_the_terminal_its_echo_back(rig, tmp_path):
    import termios  # not on Windows

    _keyboard, terminal = os.openpty()
    eq, track = write(tmp_path / "eq.wav", [0.5]), steady(tmp_path / "a.wav", 0.1)
    child = rig.roomeq("play", eq, track, "--output", "system", stdin=terminal)
    wait_for(child, "Playing")
    assert not termios.tcgetattr(terminal)[3] & termios.ECHO
    child.send_signal(signal.SIGHUP)
    child.wait(5)
    assert termios.tcgetattr(terminal)[3] & termios.ECHO


@slow
def test_it_plays_on_when_nobody_reads_its_messages(rig, tmp_path):
    recorder = rig.client("recorder", blank())
    eq, track = write(tmp_path / "eq.wav", [0.5]), steady(tmp_path / "a.wav", 0.2, 1)
    child = rig.roomeq("play", eq, track, "--output", "recorder")
    child.stderr.close()
    child.stderr = None
    assert child.wait(20) == 0
    assert np.count_nonzero(np.abs(rig.recording(recorder)[:, 0] - 0.1) < 1e-6) == RATE


@slow
def test_a_damaged_track_is_named_and_the_rest_is_played(rig, tmp_path):
    recorder = rig.client("recorder", blank())
    tracks = [steady(tmp_path / "album" / f"{k}.wav", k / 10, 1) for k in (1, 2, 3)]
    tracks[1].write_bytes(tracks[1].read_bytes()[:9000])
    eq = write(tmp_path / "eq.wav", [1.0])
    done = run("play", eq, tmp_path / "album", "--output", "recorder", env=rig.env)
    assert done.returncode == 1 and f"skipped {tracks[1]}" in done.stderr
    assert set(np.round(10 * rig.recording(recorder)[:, 0])) == {0, 1, 3}

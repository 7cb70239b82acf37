"""Whichever file of a command's set cannot be replaced, the old set stays whole."""

import errno
import os
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import pytest
from support import RATE, WINDOWS, impulse, noise, peak, random_taps, refused, succeed, write

import roomeq
from roomeq.core.errors import RoomeqError
from roomeq.measurement.storage.folder import Folder


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@contextmanager
def held(path):
    """On Windows it is really open. Elsewhere that stops nothing, so its first move fails."""
    refusals = [PermissionError(errno.EACCES, "Permission denied")]

    def move(source, target, real=os.replace):
        if path in (Path(source), Path(target)) and refusals:
            raise refusals.pop()
        real(source, target)

    with path.open("rb") if WINDOWS else mock.patch("os.replace", move):
        yield


@pytest.mark.parametrize(
    ("command", "change"),
    [
        ("design {0}/seat.wav -o {0}/out/eq.wav --no-report --taps 1024", "--max-cut 2"),
        ("export {0}/eq.wav --to raw -o {0}/out", "--speakers L=2,R=1"),
        ("apply {0}/eq.wav {0}/album -o {0}/out", "--gain -3"),
    ],
    ids=["design", "export", "apply"],
)
@pytest.mark.slow
def test_a_command_keeps_the_old_set(tmp_path, monkeypatch, command, change):
    if "sounddevice" in sys.modules:  # the command must run in this process
        monkeypatch.delitem(sys.modules, "sounddevice")
    write(tmp_path / "seat.wav", impulse(peak(100, 8, 2)))
    write(tmp_path / "eq.wav", random_taps(64))
    for name in "1.wav", "2.wav":
        write(tmp_path / "album" / name, noise(500))
    words = [word.format(tmp_path) for word in command.split()]
    succeed(*words)
    old = contents(tmp_path / "out")
    for path in old:
        with held(path):
            assert path.name in refused(*words, *change.split(), "--force")
        assert contents(tmp_path / "out") == old
    succeed(*words, *change.split(), "--force")
    assert len(old) > 1 and contents(tmp_path / "out") != old


@pytest.mark.parametrize("name", ["R/seat1.wav", "room.toml", "measurements.json"])
def test_a_seat_keeps_its_old_takes_and_their_record(tmp_path, name):
    """Here the sweeps are to be removed, since a moving microphone's averages take their place."""
    Folder.open(tmp_path).save("seat1", dict.fromkeys("LR", (impulse(), RATE, {})), force=False)
    old, averages = contents(tmp_path), dict.fromkeys("LR", ("20 0\n20000 0\n", {}))
    with held(tmp_path / name), pytest.raises(RoomeqError, match=Path(name).name):
        Folder.open(tmp_path).save_moving("seat1", averages, force=True)
    assert contents(tmp_path) == old


def test_what_an_earlier_export_left_is_named_and_kept(tmp_path):
    eq = roomeq.load_filter(write(tmp_path / "eq.wav", random_taps(64)))
    first = roomeq.export_filter(eq, "raw", tmp_path / "out")
    assert roomeq.export_filter(eq, "raw", tmp_path / "out", force=True).notes == first.notes
    second = roomeq.export_filter(eq, "raw", tmp_path / "out", rate=44_100, force=True)
    left = set(first.files) - set(second.files)
    assert left and all(path.exists() and path.name in second.notes[-1] for path in left)

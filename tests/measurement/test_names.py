"""A name that some system cannot store is refused before any sound, on every system."""

import numpy as np
import pytest
from support import RATE, WINDOWS, impulse, listing, refused, succeed, with_sounddevice, write

import roomeq
from roomeq.core.errors import RoomeqError
from roomeq.core.filenames import fault_on_windows
from roomeq.measurement.storage.folder import Folder


def folder_with(path, speaker, seat):
    folder = Folder.open(path)
    folder.save(seat, {speaker: (impulse(), RATE, {})}, force=False)
    return folder


@pytest.mark.parametrize(
    "name", ["AUX", "con", "Nul.txt", "COM1", "lpt².wav", "prn .a.b", "a.", "a ", "a?", "a:b"]
)
def test_windows_forbids(name):
    assert fault_on_windows(name)


@pytest.mark.parametrize("name", ["AUX1", "Console", "COM10", "L aux", "seat..wav", "L+R", "Küche"])
def test_windows_allows(name):
    assert fault_on_windows(name) is None


def test_measure_refuses_before_it_looks_for_a_device(tmp_path):
    env = with_sounddevice(tmp_path, "raise SystemExit('a device was sought')")
    message = refused("measure", tmp_path / "room", "--speakers", "L,R,Aux", "--yes", env=env)
    assert "'Aux' cannot name a speaker: Windows keeps AUX for a device" in message


def test_sweep_refuses_before_the_file_is_played(tmp_path):
    assert "'CON'" in refused("sweep", "-o", tmp_path / "sweep.wav", "--speakers", "L,CON")
    assert not listing(tmp_path)


@pytest.mark.parametrize(
    ("speaker", "seat", "cause"),
    [
        ("l", "Chair", "'l' cannot name a speaker: .* cannot tell it from 'L'"),
        ("L", "sofa", "'sofa' cannot name a seat: .* cannot tell it from 'Sofa'"),
        ("L", "nul", "keeps NUL for a device; rename its recording"),
        ("L", "where?", "allows no '\\?'"),
        ("__MACOSX", "Chair", "hidden"),
        ("ü" * 128, "Chair", "too long"),
    ],
    ids=range(6),
)
def test_a_new_name_must_suit_the_folder(tmp_path, speaker, seat, cause):
    with pytest.raises(RoomeqError, match=cause):
        folder_with(tmp_path, "L", "Sofa").require_savable([speaker], [seat])


@pytest.mark.skipif(WINDOWS, reason="Windows cannot hold such a folder")
def test_a_folder_that_has_such_names_opens_and_goes_on(tmp_path):
    folder_with(tmp_path, "AUX", "con")
    Folder.open(tmp_path).require_savable(["AUX"], ["con", "seat2"])
    assert list(roomeq.load_measurements(tmp_path).speakers) == ["AUX"]


def test_recordings_that_differ_in_case_are_two_seats(tmp_path):
    import soundfile as sf

    succeed("sweep", "-o", "sweep.wav", "--speakers", "L", "--seconds", 1, cwd=tmp_path)
    played = sf.read(tmp_path / "sweep.wav", always_2d=True)[0][:, 0]
    for name in "a/Sofa.wav", "b/sofa.wav":
        write(tmp_path / name, np.pad(played, 4800))
    succeed("deconvolve", "*/*.wav", "--sweep", "sweep.wav", "-o", "room", cwd=tmp_path)
    assert listing(tmp_path / "room" / "L") == ["Sofa-1.wav", "sofa-2.wav"]

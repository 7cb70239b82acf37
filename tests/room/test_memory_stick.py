"""What a system leaves on a disk is neither a speaker nor an album."""

import shutil
from pathlib import Path

import pytest
from support import DEMO_ROOM, listing, noise, random_taps, write

import roomeq

LEFT_BY_SYSTEMS = [
    *("$RECYCLE.BIN", "System Volume Information", "FOUND.000", "RECYCLER", "__MACOSX"),
    *(".Trashes", "lost+found", "@eaDir", "#recycle", "LOST.DIR"),
]


@pytest.fixture
def stick(tmp_path):
    for name in "L", "R", *LEFT_BY_SYSTEMS:
        (tmp_path / name).mkdir()
        for seat in "seat1.wav", "seat2.wav":
            shutil.copy(DEMO_ROOM / ("R" if name == "R" else "L") / seat, tmp_path / name)
    return tmp_path


@pytest.mark.parametrize(
    "named",
    [lambda s: s, lambda s: s / "*", lambda s: s / "*" / "*.wav", lambda s: list(s.glob("[!.]*"))],
    ids=["the folder", "a wildcard", "a wildcard of files", "expanded by a shell"],
)
def test_only_the_owner_s_folders_are_speakers(stick, named):
    room = roomeq.load_measurements(named(stick))
    assert list(room.speakers) == ["L", "R"] and len(room.paths) == 4


def test_a_system_s_folder_is_never_entered(stick, monkeypatch):
    """As lost+found, which only root may enter."""

    def stat(path, real=Path.stat, **options):
        if path.parent.name in LEFT_BY_SYSTEMS:
            raise PermissionError(13, "Permission denied", str(path))
        return real(path, **options)

    monkeypatch.setattr(Path, "stat", stat)
    assert list(roomeq.load_measurements(stick).speakers) == ["L", "R"]


def test_only_the_owner_s_folders_are_albums(tmp_path):
    for name in "Recycled", "Lost + Found", *LEFT_BY_SYSTEMS:
        write(tmp_path / "stick" / name / "1.wav", noise(500))
    eq = roomeq.load_filter(write(tmp_path / "eq.wav", random_taps(64)))
    roomeq.apply(eq, tmp_path / "stick", tmp_path / "out")
    albums = {Path(name).parts[0] for name in listing(tmp_path / "out")}
    assert albums == {"Recycled", "Lost + Found"}

"""Files are written whole or not at all."""

import os
import subprocess
import sys

import pytest
from support import impulse, listing, noise, refused, write

from roomeq.io.outputs import Outputs


@pytest.mark.skipif(os.name == "nt", reason="needs a limit on file size")
@pytest.mark.parametrize(
    "command",
    [
        "design seat.wav -o out/eq.wav",
        "apply seat.wav music.wav -o out/x.wav",
        "apply seat.wav music.wav -o out/x.flac",
        "sweep -o out/s.wav",
    ],
)
def test_a_full_disk_leaves_nothing(tmp_path, command):
    import resource

    write(tmp_path / "seat.wav", impulse())
    write(tmp_path / "music.wav", noise(300_000))
    message = refused(
        *command.split(),
        cwd=tmp_path,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
    )
    assert "free some space" in message
    assert listing(tmp_path) == ["music.wav", "seat.wav"]


def test_parts_are_cleared_after_a_kill_and_not_before(tmp_path):
    def save(name):
        with Outputs() as outputs:
            outputs.write(tmp_path / name, "text")

    others = ["download.part", ".roomeq-notes.part", ".roomeq-999999999-ab-0-00000000.part"]
    for name in others:
        (tmp_path / name).touch()
    code = (
        "import pathlib, roomeq.io.outputs as o, sys;"
        "print(o.Outputs().stage(pathlib.Path(sys.argv[1])).name, flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code, tmp_path / "x"], **pipes) as child:
        part = child.stdout.readline().strip()
        save("a")
        assert listing(tmp_path) == sorted([*others, part, "a"])
        child.kill()
    save("b")
    assert listing(tmp_path) == sorted([*others, "a", "b"])

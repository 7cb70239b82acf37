"""A set of files is replaced whole or not at all."""

import errno
import os
import signal
import stat
from contextlib import ExitStack

import pytest

from roomeq.core.errors import RoomeqError
from roomeq.io.outputs import Outputs

OLD = {"eq.json": "old record", "stale.txt": "old take", "eq.wav": "old filter"}
NEW = {"eq.json": "new record", "L/seat.wav": "new take", "eq.wav": "new filter"}
on_windows = pytest.mark.skipif(os.name != "nt", reason="only Windows locks files")


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text("utf-8") for path in files}


def replace_the_set(folder):
    with Outputs(force=True) as outputs:
        outputs.remove(folder / "stale.txt")
        outputs.remove(folder / "never there")
        for name, text in NEW.items():
            outputs.write(folder / name, text)


def failing(*_):
    raise OSError(errno.EIO, "Input/output error")


def before_each_move(monkeypatch, action):
    def move(source, target, real=os.replace):
        if source != target:
            action(source, target)
        real(source, target)

    monkeypatch.setattr(os, "replace", move)


@pytest.fixture(params=["with hard links", "as on a memory stick"])
def folder(request, tmp_path, monkeypatch):
    if request.param == "as on a memory stick":
        monkeypatch.setattr(os, "link", failing)
    for name, text in OLD.items():
        (tmp_path / name).write_text(text, "utf-8")
    return tmp_path


def test_a_failure_at_any_step_leaves_the_old_set(folder, monkeypatch):
    steps_left = [0]

    def fail_once(*_):
        steps_left[0] -= 1
        if steps_left[0] == 0:
            failing()

    before_each_move(monkeypatch, fail_once)
    for step in range(1, 10):
        steps_left[0] = step
        try:
            replace_the_set(folder)
            break
        except RoomeqError as error:
            assert "cannot be written (Input/output error)" in str(error)
            assert ".part" not in str(error)
            assert contents(folder) == OLD and not (folder / "L").exists()
    assert step > 4 and contents(folder) == NEW


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_waits_until_the_set_is_whole(folder, monkeypatch, number):
    before_each_move(monkeypatch, lambda *_: signal.raise_signal(number))
    usual = signal.signal(number, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            replace_the_set(folder)
        assert signal.getsignal(number) is signal.default_int_handler
    finally:
        signal.signal(number, usual)
    assert contents(folder) == NEW


def test_a_player_never_finds_the_filter_missing(tmp_path, monkeypatch):
    (tmp_path / "eq.wav").write_text("old filter", "utf-8")
    seen = []
    before_each_move(monkeypatch, lambda *_: seen.append((tmp_path / "eq.wav").exists()))
    replace_the_set(tmp_path)
    assert seen and all(seen)


def test_an_old_file_that_cannot_be_put_back_is_kept_and_named(folder, monkeypatch):
    def fail(source, target):
        if source.read_text("utf-8") in ("new filter", "old record") and ".part" in source.name:
            failing()

    before_each_move(monkeypatch, fail)
    with pytest.raises(RoomeqError, match=r"rename .*eq\.json\.old-\d+ to eq\.json"):
        replace_the_set(folder)
    assert contents(folder) == OLD | {
        "eq.json": "new record",
        f"eq.json.old-{os.getpid()}": "old record",
    }


def test_the_last_of_writing_and_removing_counts(folder):
    with Outputs() as outputs:
        outputs.remove(folder / "eq.wav")
        outputs.write(folder / "eq.wav", "new filter")
        outputs.write(folder / "draft", "text")
        outputs.remove(folder / "draft")
        assert OLD.items() <= contents(folder).items()
    assert contents(folder) == OLD | {"eq.wav": "new filter"}


def test_an_input_is_not_removed(folder):
    with pytest.raises(RoomeqError, match="an input"), Outputs(inputs=[folder / "eq.wav"]) as one:
        one.remove(folder / "eq.wav")
    assert contents(folder) == OLD


@on_windows
@pytest.mark.parametrize("name", OLD)
def test_a_file_that_is_opened_meanwhile_stops_the_whole_set(folder, name):
    with (
        pytest.raises(RoomeqError, match=f"{name}: is open in another program"),
        ExitStack() as held,
        Outputs(force=True) as outputs,
    ):
        for each in OLD:
            outputs.write(folder / each, "new")
        held.enter_context((folder / name).open("rb"))
    assert contents(folder) == OLD


@on_windows
def test_a_read_only_file_stops_the_whole_set(folder):
    (folder / "eq.wav").chmod(stat.S_IREAD)
    with pytest.raises(RoomeqError, match=r"eq\.wav: is read-only"):
        replace_the_set(folder)
    assert contents(folder) == OLD


@on_windows
def test_names_that_differ_only_in_case_are_not_written_over_each_other(folder):
    with pytest.raises(RoomeqError, match="the same file"), Outputs() as outputs:
        outputs.write(folder / "Song.wav", "one")
        outputs.write(folder / "song.wav", "another")
    assert contents(folder) == OLD

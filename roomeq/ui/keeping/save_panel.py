"""Saving the filter with all that makes it again, exporting it, and checking it in the room."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from roomeq.core.errors import RoomeqError, require
from roomeq.core.filter import Filter, fingerprint
from roomeq.core.layout import suits_any_device
from roomeq.core.shell import quoted
from roomeq.core.wiring import WINDOWS_MIXER
from roomeq.devices.measured import located
from roomeq.export.equalizers.models import MODELS
from roomeq.export.hosts import HOSTS, export_filter
from roomeq.io.filters.filterfile import load_filter
from roomeq.io.outputs import Outputs, check_outputs
from roomeq.roomfile.text import is_room_file
from roomeq.ui.board import Board, RequestFields
from roomeq.ui.device_choice import DeviceName
from roomeq.ui.shaping.view import Solved
from roomeq.ui.wording import for_the_page
from roomeq.ui.workspace import Workspace
from roomeq.workflow.presets import preset_text
from roomeq.workflow.result import Result, files_of


class SavePanel:
    def __init__(self, board: Board, workspace: Workspace) -> None:
        self._board, self._workspace = board, workspace
        self._saved: tuple[Path, Result] | None = None
        board.post(
            "keep",
            hosts=list(HOSTS),
            models={host: _model_choices(host) for host in MODELS},
            files=[],
            stale=True,
            steps=[],
        )

    def forget(self) -> None:
        self._saved = None
        self._board.post("keep", stale=True)

    def saved(self, solved: Solved, room_words: list[str]) -> tuple[Path, Result]:
        """That filter's file, and never an earlier one's. It is saved if it has none yet."""
        if not self._holds(solved):
            if wav := self._saved_earlier(solved.result.filter):
                self._take(wav, solved, room_words)
            else:
                self.save(self._free_name(), False, solved, room_words)
        assert self._saved
        return self._saved

    def _holds(self, solved: Solved) -> bool:
        """Whether that is the saved filter, and its file is still there."""
        if self._saved is None or not self._saved[0].exists():
            return False
        return _is_the_same(self._saved[1].filter, solved.result.filter)

    def _saved_earlier(self, eq: Filter) -> Path | None:
        """As before a restart."""
        for wav in sorted(self._workspace.root.glob("*.wav")):
            with suppress(RoomeqError):
                is_whole = all(map(Path.exists, self._files_of(wav.stem)))
                if is_whole and _is_the_same(load_filter(wav), eq):
                    return wav
        return None

    def _free_name(self) -> str:
        """The first of eq, eq-2 and so on under which saving would replace nothing."""
        names = (f"eq{f'-{k}' * (k > 1)}" for k in count(1))
        return next(name for name in names if not any(map(Path.exists, self._files_of(name))))

    def _files_of(self, name: str) -> list[Path]:
        """The filter, its record and its reports; then the preset, and its target."""
        reports = [path.name for path in files_of(Path(f"{name}.wav"))]
        return list(map(self._workspace.place, [*reports, f"{name}.toml", f"{name}-target.txt"]))

    def save(self, name: str, force: bool, solved: Solved, room_words: list[str]) -> None:
        require(
            re.fullmatch(r"\w[\w -]{0,60}", name),
            f"{name[:60]!r} cannot name a filter; use letters, digits and spaces",
        )
        wav, *_, preset, target = files = self._files_of(name)
        require(
            not is_room_file(preset), f"{preset}: is a room file, and stays; choose another name"
        )
        inputs = solved.result.evaluation.room.paths
        check_outputs(files, force=force, inputs=inputs)
        result = replace(
            solved.result, settings=replace(solved.result.settings, target=str(target.absolute()))
        )
        with Outputs(force=force, inputs=inputs) as outputs:
            outputs.write(target, solved.shape.target_text())
            outputs.write(preset, preset_text(replace(solved.shape.settings, target=target.name)))
            result.write(outputs, wav, report=True, command=_command(wav, room_words))
        self._take(wav, solved, room_words)

    def _take(self, wav: Path, solved: Solved, room_words: list[str]) -> None:
        self._saved = wav, solved.result
        self._board.post(
            "keep",
            folder=str(wav.absolute().parent),
            files=[path.name for path in self._files_of(wav.stem)],
            command=_command(wav, room_words),
            steps=[],
            stale=False,
        )

    def compare(self, solved: Solved | None) -> None:
        """Tell the page whether what is saved is still the current filter."""
        self._board.post("keep", stale=not (solved and self._holds(solved)))

    def export(self, fields: RequestFields, wav: Path, device: DeviceName | None) -> None:
        """`device` is where the speakers are, for a filter that names none."""
        host = fields.get("host", str)
        require(host in HOSTS, f"there is no such player; choose one of {', '.join(HOSTS)}")
        model = fields.get("model", str, "") or None
        require(
            model or host != "minidsp",
            'choose the miniDSP under "Model": the files for one model are wrong on another',
        )
        eq, typed = load_filter(wav), fields.get("layout", str, "").strip() or None
        if host != "minidsp":  # whose outputs are not the sound card's
            fields.require_confirmed(eq.wiring.hazards_of(typed))
        folder = self._workspace.fresh(f"{wav.stem}-{host}")
        self._board.post("keep", steps=[])
        tied = _tied_to(device, eq, host)
        done = export_filter(tied or located(eq), host, folder, layout=typed, model=model)
        steps = [f"Wrote {len(done.files)} files to {folder.absolute()}.", *done.steps, *done.notes]
        if tied:
            steps.append(
                f"The saved filter names no output device, so this export is for {device}. To"
                ' keep that, make it the "Output device" under System.'
            )
        self._board.post("keep", steps=list(map(for_the_page, steps)))


def _command(wav: Path, room_words: list[str]) -> str:
    """That makes the same filter from its preset."""
    preset, again = (
        wav.absolute().with_suffix(".toml"),
        wav.absolute().with_stem(f"{wav.stem}-again"),
    )
    return quoted("roomeq", "design", *room_words, "--preset", preset, "-o", again)


def _is_the_same(saved: Filter, eq: Filter) -> bool:
    return (saved.speakers, saved.wiring, saved.rate, fingerprint(saved.taps)) == (
        eq.speakers,
        eq.wiring,
        eq.rate,
        fingerprint(eq.taps),
    )


def _model_choices(host: str) -> list[tuple[str, str]]:
    """Names and their labels. The first has no name, so that no model is taken unasked."""
    none = "Choose yours" if host == "minidsp" else "Any parametric EQ"
    return [("", none), *((name, model.title) for name, model in MODELS[host].items())]


def _tied_to(device: DeviceName | None, eq: Filter, host: str) -> Filter | None:
    """With that device, if the filter needs one, names none, and the `host` can find this one."""
    if device is None or eq.wiring.device or suits_any_device(eq):
        return None
    wiring = replace(eq.wiring, device=device.name, host_api=device.host_api)
    tied = located(replace(eq, wiring=wiring).made_by(eq.maker))
    found = {"pipewire": bool(tied.wiring.node), "equalizer-apo": device.host_api in WINDOWS_MIXER}
    return tied if found.get(host) else None

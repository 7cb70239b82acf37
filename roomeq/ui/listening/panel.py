"""What to listen to, and through which filter: the current one, a variant of it, or none."""

import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from roomeq.core.errors import RoomeqError, require
from roomeq.core.filter import Filter
from roomeq.core.layout import settled_layout
from roomeq.core.wiring import Wiring
from roomeq.devices.mixer import system as desktop_sound
from roomeq.devices.mixer.passing import real_output
from roomeq.equalizer.phase.crossovers import MOST_LATENCY_S
from roomeq.equalizer.phase.minimum import with_minimum_phase
from roomeq.io.audio.audiofile import wav_bytes
from roomeq.io.audio.tracks import audio_files
from roomeq.io.outputs import Outputs
from roomeq.report.example import before_and_after, plain_tune
from roomeq.ui.board import Board, RequestFields
from roomeq.ui.listening.blind import Blind, verdict
from roomeq.ui.listening.comparison_player import BYPASS, CURRENT, MINIMUM, ComparisonPlayer
from roomeq.ui.shaping.view import Solved
from roomeq.ui.sound import Sound
from roomeq.ui.wording import for_the_page
from roomeq.ui.workspace import Workspace
from roomeq.workflow.settings import Settings

_EXAMPLE_PEAK, _EXAMPLE_RATE, _EXAMPLE_REPEATS = 0.25, 48_000, 100


class ListenPanel:
    def __init__(
        self,
        board: Board,
        workspace: Workspace,
        sound: Sound,
        music: list[Path],
        note: Callable[[str], None],
    ) -> None:
        self._board, self._workspace, self._sound = board, workspace, sound
        self._music = audio_files(music)
        self._note = note
        self._player = ComparisonPlayer(board, self._tell_of_level)
        self.kept: dict[str, Solved] = {}
        self._minimum: Filter | None = None  # the current filter, less its undoing of crossovers
        self._blind: Blind | None = None
        self._examples: dict[bool, Path] = {}
        self._simulated = False
        self._taking = threading.Lock()  # variants are designed on a thread of their own
        self._show()
        try:  # after a crash, the desktop is silent until this is done
            desktop_sound.undo_leftovers(self._tell_of_level)
        except RoomeqError as error:
            self._tell_of_level(str(error))

    def forget(self, *, simulated: bool, wiring: Wiring, layout: str | None) -> None:
        """Another room's filters must not go on playing. `layout` is how this one was measured."""
        if self._board.sections["live"]["doing"] == "listen":
            self._sound.silence()
        self.kept, self._blind, self._player.chosen, self._simulated = {}, None, CURRENT, simulated
        self._minimum = None
        self._board.post(
            "listen", layout=layout or "", notes=[], verdict="", played=False, error=""
        )
        self._sound.devices.measured_with("listen", "output", wiring.device, wiring.host_api)
        self._show()

    def take(self, name: str, solved: Solved) -> None:
        """As the current filter, or as a variant."""
        with self._taking:
            self.kept = self.kept | {name: solved}
            if not self._blind:  # which compares what it began with
                self._load()

    def play(self, fields: RequestFields) -> None:
        require(CURRENT in self.kept, "there is no filter yet; open measurements first")
        what, files = fields.get("what", str), []
        if what == "example":
            files = [self._example()] * _EXAMPLE_REPEATS
        elif what != "system":
            require(what.isdecimal() and int(what) < len(self._music), "choose something to play")
            files = self._music[int(what) :]
        eq, typed = self._player.filters[CURRENT], fields.get("layout", str, "").strip() or None
        sounding = eq.outputs if eq.routing else ()  # of a plain filter, the music decides
        layout = settled_layout(eq, sounding, typed)
        self.give_the_desktop_back()
        sink, passed, passing = real_output(self._sound.devices.chosen("listen", "output", fields))
        fields.require_confirmed(eq.wiring.hazards_of(layout and sink.numbered(layout)))
        self._player.reserved_s = _most_latency_s(self.kept[CURRENT].result.settings)
        for remark in passing:
            self._tell_of_level(remark)
        self._sound.start("listen", lambda: self._player.play(files, sink, typed, passed))
        self._board.post("listen", played=True)

    def give_the_desktop_back(self) -> None:
        """Before an output is chosen, since the default may be roomeq's own virtual one."""
        self._board.post("listen", level_notes=[])
        if self._board.sections["live"]["doing"] == "listen":
            self._sound.silence()
        desktop_sound.undo_leftovers(self._tell_of_level)

    def _tell_of_level(self, remark: str) -> None:
        """In the terminal too, since the page may be closed."""
        self._note(remark)
        told = self._board.sections["listen"].get("level_notes", [])
        self._board.post("listen", level_notes=[*told, for_the_page(remark)])

    def add_music(self, fields: RequestFields) -> None:
        self._music += audio_files(self._workspace.place(fields.get("folder", str)))
        self._show()

    def next_track(self, _: RequestFields) -> None:
        self._player.skip.set()

    def set_volume(self, fields: RequestFields) -> None:
        self._player.set_volume(fields.get("db", float))
        self._show()

    def choose(self, fields: RequestFields) -> None:
        require(not self._blind, "a blind comparison is running; end it first")
        self._player.chosen = self._known(fields.get("name", str))
        self._show()

    def choose_the_current(self) -> None:
        if not self._blind:
            self._player.chosen = CURRENT
            self._show()

    def begin_blind(self, fields: RequestFields) -> None:
        names = {side: self._known(fields.get(side, str)) for side in "AB"}
        require(names["A"] != names["B"], "choose two different ones to compare")
        self._blind = Blind(names)
        self._board.post("listen", verdict="")
        self._play_blind()

    def hear_blind(self, fields: RequestFields) -> None:
        self._running_blind().side = self._side(fields, "A", "B", "X")
        self._play_blind()

    def answer_blind(self, fields: RequestFields) -> None:
        blind = self._running_blind()
        blind.answer(self._side(fields, "A", "B"))
        if not blind.over:
            return self._play_blind()
        self._board.post("listen", verdict=verdict(sum(blind.right)))
        self.end_blind(fields)

    def end_blind(self, _: RequestFields) -> None:
        self._blind, self._player.chosen = None, CURRENT
        self._load()

    def _running_blind(self) -> Blind:
        if self._blind is None:
            raise RoomeqError("no blind comparison is running; start one")
        return self._blind

    def _side(self, fields: RequestFields, *sides: str) -> str:
        require(fields.get("side", str) in sides, f"choose {' or '.join(sides)}")
        return fields.get("side", str)

    def _play_blind(self) -> None:
        self._player.chosen = self._running_blind().playing
        self._show()

    def _known(self, name: str) -> str:
        if name == MINIMUM:
            require(self._minimum, "the current filter has minimum phase already; choose another")
            return name
        require(
            name == BYPASS or name in self.kept, "that variant is empty; keep a filter there first"
        )
        return name

    def _load(self) -> None:
        filters = {
            name: replace(
                solved.result.filter,
                name=f"the {name} filter" if name == CURRENT else f"variant {name}",
            )
            for name, solved in self.kept.items()
        }
        current = self.kept.get(CURRENT)
        self._minimum = with_minimum_phase(current.result.evaluation) if current else None
        if self._minimum:
            filters[MINIMUM] = replace(self._minimum, name="the minimum-phase filter")
        elif self._player.chosen == MINIMUM:
            self._player.chosen = CURRENT
        self._player.filters = filters
        self._show()

    def _example(self) -> Path:
        """For the simulated room, the tune as it sounds there."""
        if self._simulated not in self._examples:
            tune = plain_tune(_EXAMPLE_RATE)
            sound, rate = tune * _EXAMPLE_PEAK / np.abs(tune).max(), _EXAMPLE_RATE
            if self._simulated:
                evaluation = self.kept[CURRENT].result.evaluation
                sound, rate = before_and_after(evaluation)[0], evaluation.filter.rate
            content = wav_bytes(sound, rate, subtype="PCM_24")
            path = self._workspace.place(
                "example in the demo room.wav" if self._simulated else "example.wav"
            )
            if not (path.is_file() and path.read_bytes() == content):
                path = self._workspace.fresh(path.stem, path.suffix)
                with Outputs() as outputs:
                    outputs.write(path, content)
            self._examples[self._simulated] = path
        return self._examples[self._simulated]

    def _show(self) -> None:
        self._board.post(
            "listen",
            music=[path.name for path in self._music],
            has_minimum=self._minimum is not None,
            chosen="" if self._blind else self._player.chosen,
            volume_db=self._player.volume_db,
            blind=self._blind and self._blind.shown(),
        )


def _most_latency_s(settings: Settings) -> float:
    """Of any filter that the page can make from these while the music plays on."""
    allowed_s = settings.max_latency_ms / 1000
    return allowed_s if settings.joint else min(allowed_s, MOST_LATENCY_S)

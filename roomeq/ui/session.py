"""All that the page works on, and how its steps follow from each other."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from roomeq.acoustics.response import Room
from roomeq.capture.settings import MeasuringSetup
from roomeq.core.errors import RoomeqError, require
from roomeq.core.wiring import Wiring
from roomeq.measurement.storage.folder import RECORD
from roomeq.ui.board import Board, RequestFields
from roomeq.ui.device_choice import require_unfiltered
from roomeq.ui.keeping.install_panel import InstallPanel
from roomeq.ui.keeping.save_panel import SavePanel
from roomeq.ui.listening.comparison_player import CURRENT
from roomeq.ui.listening.panel import ListenPanel
from roomeq.ui.measuring.panel import MeasurePanel
from roomeq.ui.measuring.verify_panel import VerifyPanel
from roomeq.ui.memory.keeper import StateKeeper
from roomeq.ui.memory.recent import RoomPlace
from roomeq.ui.memory.state import RoomState
from roomeq.ui.room.panel import RoomPanel
from roomeq.ui.shaping.draft import Draft
from roomeq.ui.shaping.panel import ShapePanel
from roomeq.ui.shaping.variants import Variants
from roomeq.ui.shaping.view import Solved
from roomeq.ui.sound import Sound
from roomeq.ui.start_panel import StartPanel, results_of
from roomeq.ui.system.panel import SystemPanel
from roomeq.ui.system.speakers import SpeakerSet
from roomeq.ui.wording import message_of
from roomeq.ui.workspace import Workspace
from roomeq.workflow.result import Result
from roomeq.workflow.settings import Settings

Action = Callable[[RequestFields], None]


@dataclass(frozen=True, kw_only=True)
class Start:
    """What the command line named."""

    results: Path | None = None  # or else they go beside each room
    measurements: Path | None = None
    music: list[Path] = field(default_factory=list)
    mic_cal: Path | None = None
    settings: Settings | None = None  # which go before those that the first room had
    prefers_joint: bool = False  # unless the `settings` are the owner's own
    source: str | None = None
    sink: str | None = None
    recent_file: Path | None = None
    note: Callable[[str], None] = lambda _: None  # is told each change of a volume


class Session:
    def __init__(self, start: Start) -> None:
        board = self.board = Board()
        workspace = self.workspace = Workspace(start.results or results_of(start.measurements))
        sound = self.sound = Sound(board, start.source, start.sink)
        self.pages: set[str] = set()  # that are open
        self._lock = threading.RLock()
        self._usual = RoomState(
            shape=Draft.of(start.settings or Settings()), prefers_joint=start.prefers_joint
        )
        self._preset_is_due = start.settings is not None
        self._keeper = StateKeeper(board, workspace)
        self.listening = ListenPanel(board, workspace, sound, start.music, start.note)
        variants = Variants(board, self.listening.take)
        self.shaping = ShapePanel(board, variants, self._take_solved, sound.is_not_recording)
        self.rooms = RoomPanel(board, workspace, start.mic_cal, self._use_room)
        self.system = SystemPanel(board, sound, self.rooms, self._read_again)
        self.measuring = MeasurePanel(board, sound, "measure", self._take_seat)
        self.saving = SavePanel(board, workspace)
        self._installing = InstallPanel(board)
        self.verifying = VerifyPanel(board, workspace, sound)
        named = start.measurements
        self._starting = StartPanel(board, workspace, named, start.results, start.recent_file)
        between_sweeps = self._actions_between_sweeps()
        self.actions = self._actions_at_any_time() | between_sweeps
        self._wait_for_a_sweep = set(between_sweeps)
        if named and named.exists():
            self._open(self._starting.named(named))

    def _actions_at_any_time(self) -> dict[str, Action]:
        listening, shaping, variants = self.listening, self.shaping, self.shaping.variants
        return {
            "devices": lambda _: self.sound.devices.show(),
            "shape/preview": shaping.preview,
            "shape/edit": shaping.edit,
            "shape/undo": shaping.undo,
            "shape/zoom": shaping.zoom,
            "shape/preset": shaping.choose_preset,
            "shape/load": lambda f: shaping.load(self.workspace.place(f.get("folder", str))),
            "listen/music": listening.add_music,
            "listen/next": listening.next_track,
            "listen/volume": listening.set_volume,
            "listen/choose": listening.choose,
            "listen/keep": lambda f: variants.keep(f.get("name", str), shaping.current()),
            "listen/recall": self._use_variant,
            "blind/begin": listening.begin_blind,
            "blind/hear": listening.hear_blind,
            "blind/answer": listening.answer_blind,
            "blind/end": listening.end_blind,
            "install/look": lambda _: self._installing.look_again(),
            "install/cancel": lambda _: self._installing.show_status(),
        }

    def _actions_between_sweeps(self) -> dict[str, Action]:
        starting, system = self._starting, self.system
        return {
            "start/new": partial(self._open_from, starting.new),
            "start/demo": partial(self._open_from, starting.demo),
            "start/dropped": partial(self._open_from, starting.dropped),
            "start/recent": partial(self._open_from, starting.recent),
            "start/meant": partial(self._open_from, starting.meant),
            "devices/look": self._look_for_devices,
            "devices/pick": self._pick_device,
            "system/speakers": system.choose_speakers,
            "system/method": system.choose_method,
            "system/output": system.choose_output,
            "system/try": system.try_output,
            "system/search": system.begin_search,
            "system/repeat": system.repeat,
            "system/answer": system.answer,
            "system/cancel": system.cancel_search,
            "room/calibrate": self._calibrate,
            "room/describe": self._describe,
            "room/reread": lambda _: self._read_again(),
            "measure/choose": self.measuring.choose,
            "measure/take": partial(self._sweep, self._measure),
            "listen/play": self.listening.play,
            "keep/save": self._save,
            "keep/export": self._export,
            "install/put": self._install,
            "install/remove": self._uninstall,
            "verify/take": partial(self._sweep, self._verify),
        }

    def do(self, action: str, fields: RequestFields) -> None:
        with self._lock:
            is_sweeping = self.board.sections["live"]["doing"] in ("measure", "verify")
            require(
                not (is_sweeping and action in self._wait_for_a_sweep),
                'roomeq is measuring; wait for the end, or press "Stop"',
            )
            try:
                self.actions[action](fields)
            finally:
                self._keeper.keep(self._state())

    def page_closed(self, page: str) -> None:
        self.pages.discard(page)
        if page and self.sound.owner == page:  # music has no owner
            self.sound.stop()

    def close(self) -> None:
        self.sound.silence()
        self.shaping.stop()
        self.shaping.variants.stop()

    # Opening a room

    def _open_from(self, way: Callable[[RequestFields], RoomPlace], fields: RequestFields) -> None:
        self._open(way(fields))

    def _open(self, place: RoomPlace) -> None:
        """Nothing of the room before stays: its target or its sub gain would be wrong here."""
        self.sound.silence()
        self.workspace.root = place.results
        stored = self._keeper.open(place.path)
        state = stored or self._usual
        shapes, prefers_joint = [state.shape], state.prefers_joint
        if stored and self._preset_is_due:
            shapes, prefers_joint = [stored.shape, self._usual.shape], self._usual.prefers_joint
        self._preset_is_due = False
        self.shaping.begin(shapes, prefers_joint, state.variants)
        self.measuring.choices = state.measuring
        self.system.speakers = state.speakers or SpeakerSet(outputs={})
        self.saving.forget()
        self.rooms.open(place.path, place.dropped, state.mic_cal, state.room_file)
        self.sound.devices.begin(state.devices)
        self._resume_measuring()
        self._keeper.take_as_kept(self._state())
        self._starting.opened(place)

    def _state(self) -> RoomState:
        return RoomState(
            shape=self.shaping.chosen,
            prefers_joint=self.shaping.prefers_joint,
            variants=self.shaping.variants.drafts,
            devices=self.sound.devices.picked,
            measuring=self.measuring.choices,
            speakers=self.system.speakers if self.rooms.awaits_takes else None,
            mic_cal=self.rooms.uploaded_calibration,
            room_file=self.rooms.room_file_among_results,
        )

    # What follows from a change of the room

    def _read_again(self) -> None:
        """The next take, too, goes by what the room file says now."""
        self.rooms.read_again()
        self._resume_measuring()

    def _use_room(self, room: Room | None) -> None:
        self.shaping.end_designs()
        told, wiring = self.rooms.description, room.wiring if room else Wiring()
        self.sound.devices.measured_with("measure", "input", told.input, told.input_host_api)
        self.sound.devices.measured_with("measure", "output", told.output, told.output_host_api)
        layout = wiring.layout(list(room.speakers), None) if room else None
        self.listening.forget(simulated=self.rooms.is_demo, wiring=wiring, layout=layout)
        self.system.follow_the_room()
        self.saving.compare(None)
        self._installing.compare(None)
        self.verifying.forget()
        self.shaping.use(room)

    def _resume_measuring(self) -> None:
        self.measuring.forget()
        try:
            folder = self.rooms.own_folder()
            if folder is None or (self.rooms.awaits_takes and not self.system.speakers.is_complete):
                return
            setup = MeasuringSetup.recorded(folder.setup, folder.path / RECORD)
            self.measuring.use(folder, setup if folder.takes else self.system.measured_as(setup))
        except RoomeqError as error:
            if not self.board.sections["room"]["error"]:  # or else the room has told of it
                self.board.post("room", error=message_of(error))

    def _take_seat(self, _: Path) -> None:
        with self._lock:
            self.rooms.read_again()
            self._keeper.keep(self._state())

    def _take_solved(self, solved: Solved) -> None:
        self.listening.take(CURRENT, solved)
        self.saving.compare(solved)
        self._installing.compare(solved.result.filter)

    def _describe(self, fields: RequestFields) -> None:
        self.rooms.describe(fields)
        self.shaping.leave_to_the_room()
        self._read_again()

    def _calibrate(self, fields: RequestFields) -> None:
        self.rooms.calibrate(fields)
        self._read_again()

    # Devices and sweeps

    def _look_for_devices(self, _: RequestFields) -> None:
        self._clear_errors_of_devices()
        self.sound.devices.look_again()

    def _pick_device(self, fields: RequestFields) -> None:
        self._clear_errors_of_devices()
        if self.sound.devices.pick(fields) == "measure":
            self.system.follow_the_devices(fields)

    def _clear_errors_of_devices(self) -> None:
        for section in "system", "measure", "listen", "verify":
            self.board.post(section, error="")

    def _sweep(self, start_it: Action, fields: RequestFields) -> None:
        page = fields.get("page", str)
        require(
            page in self.pages,
            "this page is not connected, so it could not stop a sweep; reload it",
        )
        self.listening.give_the_desktop_back()
        start_it(fields)
        if page not in self.pages:  # it closed just then
            self.sound.stop()

    def _measure(self, fields: RequestFields) -> None:
        sink = self.sound.devices.chosen("measure", "output", fields)
        require_unfiltered(sink)
        self.measuring.take(fields, sink, self.rooms.mic_cal)

    def _verify(self, fields: RequestFields) -> None:
        if fields.get("number", int) == 1:
            self.verifying.begin(*self._saved(), self.sound.devices.speakers_output())
        self.verifying.take(fields, self.shaping.current().result.filter, self.measuring.choices)

    # The filter on the screen

    def _use_variant(self, fields: RequestFields) -> None:
        self.shaping.become(self.shaping.variants.draft(fields.get("name", str)))
        self.listening.choose_the_current()

    def _saved(self) -> tuple[Path, Result]:
        return self.saving.saved(self.shaping.current(), self.rooms.words())

    def _save(self, fields: RequestFields) -> None:
        name, force = fields.get("name", str), fields.get("force", bool, False)
        self.saving.save(name, force, self.shaping.current(), self.rooms.words())

    def _export(self, fields: RequestFields) -> None:
        self.saving.export(fields, self._saved()[0], self.sound.devices.for_the_speakers())

    def _install(self, fields: RequestFields) -> None:
        wav = self._saved()[0]
        self.listening.give_the_desktop_back()
        self._installing.install(fields, wav, self.sound.devices.for_the_speakers())
        if "agreed" in fields.fields:  # what was verified before did not go this way
            self.verifying.forget()

    def _uninstall(self, fields: RequestFields) -> None:
        self.listening.give_the_desktop_back()
        self._installing.remove(fields)
        if "agreed" in fields.fields:
            self.verifying.forget()

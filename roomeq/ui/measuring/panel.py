"""Measuring into a folder, one seat for each press of a button."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from operator import itemgetter
from pathlib import Path

from roomeq.acoustics.response import MAX_SEATS
from roomeq.acoustics.speaker_check import findings, first_seat
from roomeq.capture.level import Level, find_level
from roomeq.capture.preparation import connected, note_setup, placement, planned, seat_name
from roomeq.capture.rig import Rig
from roomeq.capture.settings import MeasuringSetup
from roomeq.capture.sub_volume import WHY, may_be_turned, sub_volumes
from roomeq.core.errors import BadTakeError, RoomeqError, require
from roomeq.core.filter import Filter
from roomeq.core.speakers import parse_speakers
from roomeq.devices.finding import Device
from roomeq.devices.mixer.installed import measuring_notes
from roomeq.measurement.faults import ClippingError, distortion_notes, noisy_octaves
from roomeq.measurement.stimulus import Plan
from roomeq.measurement.storage.folder import RECORD, Folder
from roomeq.measurement.wiring import output_names
from roomeq.report.charts.overview import takes_chart
from roomeq.report.page import figure_html
from roomeq.report.speaker_check import check_lines
from roomeq.room.loading import load_measurements
from roomeq.ui.board import Board, RequestFields, for_the_page
from roomeq.ui.room.table import wiring_in
from roomeq.ui.sound import Sound


class MeasurePanel:
    """It shows itself in its `section` of the page, and tells `saved` of each new seat."""

    def __init__(
        self, board: Board, sound: Sound, section: str, saved: Callable[[Path], None]
    ) -> None:
        self._board, self._sound, self._section, self._saved = board, sound, section, saved
        self._folder: Folder | None = None
        self._eq: Filter | None = None
        self._earlier = MeasuringSetup()
        self._checked: tuple[MeasuringSetup, Rig, Plan] | None = (
            None  # once the level check has passed
        )
        self._advised: MeasuringSetup | None = None  # for which a sub's volume was advised on
        board.post(section, ready=False, takes=[], log=[], check=[], subs=None)

    @property
    def path(self) -> Path | None:
        return self._folder.path if self._folder else None

    def use(self, path: Path, eq: Filter | None = None, like: MeasuringSetup | None = None) -> None:
        """A folder that has takes keeps its settings. A new one has those of `like`."""
        self._folder, self._eq, self._checked = Folder.open(path), eq, None
        self._earlier = like or MeasuringSetup.recorded(self._folder.setup, path / RECORD)
        self._advised = None
        self._board.post(self._section, log=[], takes=[], check=[], subs=None, error="")
        self._default_to_its_devices()
        for number in self._numbers():
            self._show_take(number)
        self._show_next()

    def take(self, fields: RequestFields, mic_cal: Path | None) -> None:
        """Measure a seat; or with the field `only_level`, just check the level again."""
        folder = self._folder
        if folder is None:
            raise RoomeqError("there is nothing to measure into yet; save a filter first")
        require(
            not self._earlier.moving,
            f"{folder.path}: holds moving-microphone averages; go on with `roomeq measure`",
        )
        setup = self._earlier.but(
            speakers=fields.get("speakers", str, "").strip() or None,
            input_channel=fields.get("channel", int, self._earlier.input_channel),
            seconds=fields.get("seconds", float, float(self._earlier.length_s)),
            level_dbfs=fields.get("level", float, float(self._earlier.level_dbfs)),
        )
        number, again = fields.get("number", int), fields.get("again", bool, False)
        only_level = fields.get("only_level", bool, False)
        require(1 <= number <= MAX_SEATS, f"the seats are 1 to {MAX_SEATS}")
        require(setup.input_channel >= 1, "the microphone's channels count from 1")
        require(again or number not in self._numbers(), f"seat {number} is measured; choose Retake")
        folder.require_savable(planned(setup, self._eq).speakers, [seat_name(number)])
        source = self._sound.device(self._section, "input", fields)
        sink = self._sound.device(self._section, "output", fields)
        setup = setup.but(input=source.name, input_host_api=source.host_api)
        setup = setup.but(output=sink.name, output_host_api=sink.host_api)
        fields.require_confirmed(self._hazards(folder, setup.speakers, sink))
        if mic_cal:
            folder.set_mic_cal(mic_cal)
        page, self._earlier = fields.get("page", str), setup
        self._default_to_its_devices()
        self._show_next()  # so that another page goes on with the same outputs and level
        if only_level:
            work = partial(self._check_level, folder, setup)
        else:
            work = partial(self._measure, folder, setup, number, again)
        self._sound.start(self._section, work, page)

    def _hazards(self, folder: Folder, typed: str | None, sink: Device) -> list[str]:
        wiring = self._eq.wiring if self._eq else wiring_in(folder.description)
        layout = wiring.layout((), typed) if self._eq else typed
        return wiring.hazards(parse_speakers(sink.numbered(layout))) if layout else []

    def _default_to_its_devices(self) -> None:
        setup = self._earlier
        self._sound.measured_with(self._section, "input", setup.input, setup.input_host_api)
        self._sound.measured_with(self._section, "output", setup.output, setup.output_host_api)

    def _measure(self, folder: Folder, setup: MeasuringSetup, number: int, again: bool) -> None:
        if not self._checked or self._checked[0] != setup:
            self._check_level(folder, setup, advise=self._advised != setup)
        if not self._checked:  # it waits for the owner to turn a knob, or to go on
            return
        self._board.post(self._section, subs=None)
        _, rig, plan = self._checked
        name = seat_name(number)
        try:
            take = rig.take(plan)
        except BadTakeError as error:
            if isinstance(error, ClippingError):  # the next try finds the level anew
                self._checked = None
            raise RoomeqError(f"Seat {number} was not saved: {error.live}") from error
        folder.setup |= {"level_dbfs": plan.level_db, "positions": max(number, *self._numbers(), 1)}
        folder.save(name, take, again)
        self._show_take(number)
        self._show_next()
        self._saved(folder.path)

    def _check_level(self, folder: Folder, setup: MeasuringSetup, *, advise: bool = True) -> None:
        """It has not passed while a sub is to be turned, so the next press starts quietly again."""
        self._checked = self._advised = None
        self._board.post(self._section, subs=None)
        rig, plan, found = self._find_level(folder, setup)
        volumes = sub_volumes(plan, found) if advise and may_be_turned(folder) else []
        suit = all(volume.suits for volume in volumes)
        if suit:
            self._checked = setup, *found.applied(rig, plan)
        if volumes:
            self._advised = setup
            advice = [f"{volume.advice}." for volume in volumes]
            why = "" if suit else for_the_page(WHY)
            self._board.post(self._section, subs={"advice": advice, "why": why, "suit": suit})

    def _find_level(self, folder: Folder, setup: MeasuringSetup) -> tuple[Rig, Plan, Level]:
        rig, plan, decided = connected(setup, planned(setup, self._eq), self._eq)
        earlier = folder.setup.get("speakers")
        require(
            not (folder.takes and earlier)
            or set(parse_speakers(str(earlier))) == set(parse_speakers(decided.speakers or "L,R")),
            f"{folder.path}: was measured with the speakers {earlier}; keep those, or start anew",
        )
        note_setup(folder, decided, 1, rig, self._eq)
        outputs = ", ".join(
            f"{name} on {k}" for k, name in enumerate(output_names(plan, rig.eq), 1) if name
        )
        log = [
            f"Outputs: {outputs}. Level check:",
            *rig.notes,
            *rig.sink.cautions(len(output_names(plan, rig.eq))),
            *measuring_notes(rig.sink),
        ]

        def say(line: str) -> None:
            log.append(line.strip())
            self._board.post(self._section, log=list(map(for_the_page, log)))

        def watch(speaker: str, peak_db: float) -> None:
            status = f"{speaker} should be sounding" if speaker else "listening"
            self._board.post("live", peak_db=float(peak_db), status=status)

        rig = replace(rig, watch=watch)
        return rig, plan, find_level(rig, plan, say)

    def _numbers(self) -> list[int]:
        assert self._folder
        takes = [key.split("/", 1) for key in self._folder.takes]
        names = {seat for speaker, seat in takes if self._folder.has(speaker, seat)}
        return [k for k in range(1, MAX_SEATS + 1) if seat_name(k) in names]

    def _show_next(self) -> None:
        assert self._folder
        numbers, setup = self._numbers(), self._earlier
        number = min(set(range(1, len(numbers) + 2)) - set(numbers))
        self._board.post(
            self._section,
            ready=True,
            next=number,
            placement=placement(self._folder, number),
            setup={
                "speakers": setup.speakers or "",
                "channel": setup.input_channel,
                "seconds": setup.length_s,
                "level": setup.level_dbfs,
            },
        )

    def _show_take(self, number: int) -> None:
        folder, name = self._folder, seat_name(number)
        assert folder
        facts = {
            who: found for who, found in folder.takes_at(name).items() if folder.has(who, name)
        }
        room = load_measurements([folder.file(speaker, name) for speaker in facts])
        verdicts = []
        for speaker, found in facts.items():
            noisy = noisy_octaves(found.get("snr_db", {}))
            quality = f"close to the noise at {', '.join(noisy)} Hz" if noisy else "good"
            verdict = f"{speaker}: {quality}, peak {found.get('peak_dbfs', 0):.0f} dBFS"
            verdicts += distortion_notes(speaker, found) or [verdict]
        seat = first_seat(room)
        take = {
            "number": number,
            "verdicts": verdicts,
            "chart": figure_html(takes_chart(f"Seat {number}", seat)) if seat else "",
        }
        others = [t for t in self._board.sections[self._section]["takes"] if t["number"] != number]
        self._board.post(self._section, takes=sorted([*others, take], key=itemgetter("number")))
        if number == 1:
            self._board.post(self._section, check=check_lines(room), findings=findings(room))

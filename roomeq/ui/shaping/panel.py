"""Editing the shape: a preview at once, and then the solved filter."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from roomeq.acoustics.response import Response, Room
from roomeq.core.description import TakeFile
from roomeq.core.errors import RoomeqError, require
from roomeq.core.tasks import checkpoint
from roomeq.equalizer.scoring.shortfall import Shortfall
from roomeq.equalizer.speaker.channel import problem_within
from roomeq.equalizer.speaker.estimate import estimated
from roomeq.equalizer.speaker.outcome import Outcome
from roomeq.equalizer.speaker.seats import seats_of
from roomeq.report.charts.marks import with_shortfalls
from roomeq.report.charts.overview import Trace, axis_hz, gain_chart, shaping_chart
from roomeq.report.page import figure_html, phase_html
from roomeq.report.verdict.lines import further_lines, verdict_of
from roomeq.room.main_seat import with_main_seat
from roomeq.ui.board import Board, Job, RequestFields, for_the_page, message_of
from roomeq.ui.shaping.draft import Draft
from roomeq.workflow.design import design_to
from roomeq.workflow.resolution import brief_of
from roomeq.workflow.result import Result

_UNDOS = 200
_OF_JOINT_BASS = {"joint", "crossover_hz", "sub_gain_db"}


@dataclass(frozen=True, eq=False)
class Solved:
    shape: Draft
    result: Result
    traces: list[Trace]


class ShapePanel:
    """`on_solved` is told of each new filter, on the thread that designed it.

    With `prefers_joint`, a room with a subwoofer gets joint bass until the owner says otherwise.
    """

    def __init__(
        self, board: Board, shape: Draft, on_solved: Callable[[Solved], None], prefers_joint: bool
    ) -> None:
        self._board, self._on_solved = board, on_solved
        self._prefers_joint = prefers_joint and not shape.settings.joint
        self._why_not_joint = ""  # for this room
        self.shape = shape
        self.solved: Solved | None = None
        self._room: Room | None = None
        self._history: deque[Draft] = deque(maxlen=_UNDOS)
        self._job: Job | None = None
        self._weighed: list[TakeFile] = []  # a take of each seat, in the order of the weights
        self._previewed: Draft | None = None  # if that is what the page shows
        self._showing = threading.Lock()  # a design that was superseded must not show itself
        board.post("shape", state="empty")

    def current(self) -> Solved:
        """The filter of what the page shows."""
        solved = self.solved
        if solved is None or solved.shape != self.shape:
            raise RoomeqError(
                "there is no solved filter yet; wait for it, or see the message under Shape"
            )
        return solved

    def use(self, room: Room | None) -> None:
        self.stop()
        self._room, self.solved, self._why_not_joint = room, None, ""
        if self._prefers_joint:  # this room may not allow it
            self._change_all(lambda shape: shape.but(joint=False))
        self._board.post("shape", verdict=[], further=[], notes=[], phase="")
        if room is None:
            return self._board.post("shape", state="empty", error="")
        try:
            self._carry_weights_over()
            self._change_all(self._for_this_room)
            self._show_estimate(self.shape, "solving")
        except RoomeqError as error:
            return self._board.post("shape", state="empty", error=message_of(error))
        self._solve()

    def leave_to_the_room(self) -> None:
        """Which speakers are subs, and which seat is the main one. A preset may have said."""
        self._change_all(lambda shape: shape.but(subs=None, main_seat=None))

    def preview(self, fields: RequestFields) -> None:
        self._show_estimate(self.shape.edited(fields), "preview")

    def edit(self, fields: RequestFields) -> None:
        if _OF_JOINT_BASS & fields.get("values", dict, {}).keys():
            self._prefers_joint, self._why_not_joint = False, ""
        try:
            self.become(self.shape.edited(fields))
        except RoomeqError:
            self._restore()
            raise

    def become(self, shape: Draft) -> None:
        shape = self._for_this_room(shape)
        if shape == self.shape:
            return self._restore()
        if shape == self._previewed:
            self._board.post("shape", state="solving")
        else:
            self._show_estimate(shape, "solving")
        self._history.append(self.shape)
        self.shape = shape
        self._solve()

    def undo(self, _: RequestFields) -> None:
        require(self._history, "there is nothing to undo")
        self.shape = self._history.pop()
        self._restore()

    def stop(self) -> None:
        with self._showing:
            if self._job:
                self._job.stop()

    def _restore(self) -> None:
        if self.solved and self.solved.shape == self.shape:
            self.stop()
            self._show_solved(self.solved)
        elif self._room:
            self._show_estimate(self.shape, "solving")
            self._solve()

    def _change_all(self, change: Callable[[Draft], Draft]) -> None:
        self.shape, self._history = change(self.shape), deque(map(change, self._history), _UNDOS)

    def _carry_weights_over(self) -> None:
        """Weights stand in the order of the seats, which a new main seat or name changes."""
        before, takes = self._weighed, [response.take for response in self._seats()]
        self._weighed = takes

        def reordered(shape: Draft) -> Draft:
            by_take = dict(zip(before, shape.settings.weights or (), strict=False))
            if len(by_take) < len(takes) or by_take.keys().isdisjoint(takes):
                return shape
            return shape.but(weights=tuple(by_take.get(take, 1.0) for take in takes))

        self._change_all(reordered)

    def _for_this_room(self, shape: Draft) -> Draft:
        """Without weights for another number of seats, or joint bass with no subwoofer."""
        settings, room = shape.settings, self._room
        if room and len(settings.weights or ()) != len(self._seats()):
            settings = replace(settings, weights=None)
        if room and not (settings.subs or room.subs):
            settings = replace(settings, joint=False, crossover_hz=None, sub_gain_db=0.0)
        return replace(shape, settings=settings)

    def _seats(self) -> list[Response]:
        """Those that can be weighed: the speakers must have as many each."""
        assert self._room
        groups = list(with_main_seat(self._room, self.shape.settings.main_seat).speakers.values())
        return groups[0] if len(set(map(len, groups))) == 1 else []

    def _show_estimate(self, shape: Draft, state: str) -> None:
        require(self._room, "there are no measurements yet; measure, drop files, or open the demo")
        assert self._room
        self.stop()
        room = with_main_seat(self._room, shape.settings.main_seat)
        brief = brief_of(shape.settings, room, shape.curve)
        outcomes = [
            estimated(
                problem_within(
                    seats_of(name, group, brief.scoring, brief.rate),
                    brief.limits,
                    brief.taps,
                    brief.rate,
                )
            )
            for name, group in room.speakers.items()
        ]
        traces = [Trace.of(outcome.prediction) for outcome in outcomes]
        if shape.settings.joint and self.solved and self.solved.result.filter.routing:
            traces, outcomes = self.solved.traces, []  # what is heard follows the target
        self._show(shape, state, traces, outcomes)

    def _solve(self) -> None:
        room, shape = self._room, self.shape
        assert room
        self._board.post("shape", can_undo=bool(self._history))

        def work() -> None:
            designed, result, why_not_joint = self._design(shape, room)
            traces = list(map(Trace.of, result.evaluation.inputs or result.evaluation.sums))
            with self._showing:
                checkpoint()
                if designed is not shape:
                    self._change_all(lambda each: each.but(joint=True))
                self._why_not_joint = why_not_joint
                self.solved = Solved(designed, result, traces)
                self._show_solved(self.solved)
                self._on_solved(self.solved)

        def ended(error: Exception | None) -> None:
            if error and shape is self.shape:
                self._board.post("shape", state="failed", error=message_of(error))

        self._job = Job(work, ended)

    def _design(self, shape: Draft, room: Room) -> tuple[Draft, Result, str]:
        """The shape that was designed, its filter, and why joint bass failed if it did."""
        why_not_joint, settings = self._why_not_joint, shape.settings
        has_subs = settings.subs or room.subs
        if self._prefers_joint and has_subs and not (settings.joint or why_not_joint):
            try:
                joint = shape.but(joint=True)
                return joint, design_to(shape.curve, room, joint.settings), ""
            except RoomeqError as error:
                why_not_joint = message_of(error)
        return shape, design_to(shape.curve, room, settings), why_not_joint

    def _show_solved(self, solved: Solved) -> None:
        evaluation = solved.result.evaluation
        notes = [
            for_the_page(note) for note in evaluation.notes if note not in evaluation.room.notes
        ]
        notes += _overrides(solved.shape)
        if self._why_not_joint:
            silent = "Joint bass is off, so the subwoofers get no bass from music"
            notes.insert(0, f"{silent}: {self._why_not_joint}")
        verdict = verdict_of(evaluation)
        self._show(
            solved.shape,
            "solved",
            solved.traces,
            evaluation.outcomes,
            evaluation.shortfalls,
            verdict=[(label, for_the_page(text)) for label, text in verdict.lines()],
            further=list(map(for_the_page, further_lines(evaluation, verdict))),
            notes=notes,
            phase=phase_html(evaluation.phase) if evaluation.phase else "",
        )

    def _show(
        self,
        shape: Draft,
        state: str,
        traces: list[Trace],
        outcomes: Sequence[Outcome],
        shortfalls: Sequence[Shortfall] = (),
        **more: object,
    ) -> None:
        assert self._room
        freqs_hz, ranges_hz = (
            shape.curve.freqs_hz,
            [o.seats.range_hz for o in outcomes] or [(20, 20_000)],
        )
        low_hz, high_hz = shape.settings.range_hz or (0, 0)
        chart = shaping_chart("Mean of the seats", traces, shape.shown_db)
        self._previewed = shape if state == "preview" else None
        self._board.post(
            "shape",
            state=state,
            error="",
            chart=figure_html(with_shortfalls(chart, shortfalls)),
            gain=figure_html(gain_chart(outcomes, axis_hz(traces))) if outcomes else "",
            points=np.column_stack([freqs_hz, shape.shown_db(freqs_hz)]).tolist(),
            range_hz=[
                low_hz or min(r[0] for r in ranges_hz),
                high_hz or max(r[1] for r in ranges_hz),
            ],
            settings=asdict(shape.settings),
            seats=[response.seat for response in self._seats()],
            has_subs=bool(shape.settings.subs or self._room.subs),
            can_undo=bool(self._history),
            **more,
        )


def _overrides(shape: Draft) -> list[str]:
    subs, main_seat = shape.settings.subs, shape.settings.main_seat
    said = [f"the subwoofers are {', '.join(subs)}"] if subs else []
    said += [f"the main seat is {main_seat}"] if main_seat else []
    return [f"By the preset, {what}. That overrides the table until you save it." for what in said]

"""Editing the shape: a preview at once, and then the solved filter."""

import threading
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from roomeq.acoustics.response import Response, Room
from roomeq.core.description import TakeFile
from roomeq.core.errors import RoomeqError, require
from roomeq.core.tasks import checkpoint, only_while
from roomeq.room.main_seat import with_main_seat
from roomeq.ui.board import Board, Job, RequestFields
from roomeq.ui.shaping.draft import Draft
from roomeq.ui.shaping.loading import with_named_preset, with_uploaded
from roomeq.ui.shaping.variants import Variants
from roomeq.ui.shaping.view import NO_VERDICT, Curves, Solved, verdict_shown
from roomeq.ui.wording import message_of
from roomeq.workflow.design import design_to
from roomeq.workflow.presets import preset_names
from roomeq.workflow.settings import Settings

_UNDOS = 200
_OF_JOINT_BASS = {"joint", "crossover_hz", "sub_gain_db", "lfe"}


class ShapePanel:
    """`on_solved` is told of each new filter, on the thread that designed it. Designs wait while
    `may_design` is not set, so that they cannot spoil a recording.

    With `prefers_joint`, a room with a subwoofer gets joint bass until the owner says otherwise.
    """

    def __init__(
        self,
        board: Board,
        variants: Variants,
        on_solved: Callable[[Solved], None],
        may_design: threading.Event,
    ) -> None:
        self._board, self._on_solved, self._may_design = board, on_solved, may_design
        self.variants = variants
        self.shape, self.prefers_joint = Draft.of(Settings()), False
        self.solved: Solved | None = None
        self._why_not_joint = ""  # for this room
        self._room: Room | None = None
        self._history: deque[Draft] = deque(maxlen=_UNDOS)
        self._job: Job | None = None
        self._weighed: list[TakeFile] = []  # a take of each seat, in the order of the weights
        self._solved_curves: Curves | None = None
        self._curves: Curves | None = None  # that the page shows
        self._only_bass = False
        self._showing = threading.Lock()  # a design that was superseded must not show itself
        board.post("shape", state="empty", presets=preset_names())

    def begin(self, shapes: list[Draft], prefers_joint: bool, kept: Mapping[str, Draft]) -> None:
        """For another room, which `use` then gives. Undo leads to all but the last of `shapes`."""
        self.stop()
        *earlier, self.shape = shapes
        self._history, self._weighed = deque(earlier, _UNDOS), []
        self.prefers_joint = prefers_joint and not self.shape.settings.joint
        self.variants.begin(kept)

    def current(self) -> Solved:
        """The filter of what the page shows."""
        solved = self.solved
        if solved is None or solved.shape != self.shape:
            raise RoomeqError("there is no filter yet; wait for it, or see the message under Shape")
        return solved

    @property
    def chosen(self) -> Draft:
        """The shape, less what roomeq chose for the owner."""
        return self.shape.but(joint=False) if self.prefers_joint else self.shape

    def end_designs(self) -> None:
        """No design for the last room arrives after this, of the shape or of a variant."""
        self.stop()
        self.variants.begin(self.variants.drafts)

    def use(self, room: Room | None) -> None:
        """After `end_designs`."""
        self._room, self.solved, self._solved_curves, self._why_not_joint = room, None, None, ""
        if self.prefers_joint:  # this room may not allow it
            self._change_all(lambda shape: shape.but(joint=False))
        self._board.post("shape", **NO_VERDICT)
        if room is None:
            return self._board.post("shape", state="empty", error="")
        try:
            self._fit_to_the_room()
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
        try:
            self.become(self.shape.edited(fields))
        except RoomeqError:
            self._restore()
            raise

    def choose_preset(self, fields: RequestFields) -> None:
        self.become(with_named_preset(self.shape, fields.get("name", str)))

    def load(self, uploaded: Path) -> None:
        self.become(with_uploaded(self.shape, uploaded))

    def become(self, shape: Draft) -> None:
        shape = self._for_this_room(self._with_last_sub_gain(shape))
        shown = self._board.sections["shape"]["state"]
        if shape == self.shape:
            return self._restore()
        if shown == "preview" and self._curves and shape == self._curves.shape:
            self._board.post("shape", state="solving")
        else:
            self._show_estimate(shape, "solving")
        before, after = self.shape.settings, shape.settings
        if any(getattr(before, name) != getattr(after, name) for name in _OF_JOINT_BASS):
            self.prefers_joint, self._why_not_joint = False, ""
        self._history.append(self.shape)
        self.shape = shape
        self.variants.follow_sub_gain(shape)
        self._solve()

    def undo(self, _: RequestFields) -> None:
        require(self._history, "there is nothing to undo")
        self.shape = self._history.pop()
        self.variants.follow_sub_gain(self.shape)
        self._restore()

    def zoom(self, fields: RequestFields) -> None:
        with self._showing:
            self._only_bass = fields.get("only_bass", bool)
            if self._curves:
                self._board.post("shape", **self._curves.shown(self._only_bass))

    def stop(self) -> None:
        with self._showing:
            if self._job:
                self._job.stop()

    def _restore(self) -> None:
        if self._room and self.solved and self.solved.shape == self.shape:
            self.stop()
            self._show_solved(self.solved)
            self.variants.design_all(partial(self._design, self._room))
        elif self._room:
            self._show_estimate(self.shape, "solving")
            self._solve()

    def _with_last_sub_gain(self, shape: Draft) -> Draft:
        """Switching joint bass off and on again turns no knob."""
        if self.shape.settings.joint or not shape.settings.joint or shape.settings.sub_gain_db:
            return shape
        earlier = [each.settings for each in self._history if each.settings.joint]
        return shape.but(sub_gain_db=earlier[-1].sub_gain_db) if earlier else shape

    def _change_all(self, change: Callable[[Draft], Draft]) -> None:
        self.shape, self._history = change(self.shape), deque(map(change, self._history), _UNDOS)

    def _fit_to_the_room(self) -> None:
        """Weights stand in the order of the seats, which a new take, main seat or name changes."""
        before, takes = self._weighed, [response.take for response in self._seats()]
        self._weighed = takes

        def fitted(shape: Draft) -> Draft:
            by_take = dict(zip(before, shape.settings.weights or (), strict=False))
            if not by_take.keys().isdisjoint(takes):
                weights = tuple(by_take.get(take, 1.0) for take in takes)
                shape = shape.but(weights=weights if any(weights) else None)
            return self._for_this_room(shape)

        self._change_all(fitted)
        self.variants.begin({name: fitted(kept) for name, kept in self.variants.drafts.items()})

    def _for_this_room(self, shape: Draft) -> Draft:
        """Without weights for another number of seats, or joint bass with no subwoofer."""
        settings, room = shape.settings, self._room
        if room and len(settings.weights or ()) != len(self._seats()):
            shape = replace(shape, settings=replace(settings, weights=None))
        if room and settings.joint and not (settings.subs or room.subs):
            shape = shape.without_joint_bass()
        return shape

    def _seats(self) -> list[Response]:
        """Those that can be weighed: the speakers must have as many each."""
        assert self._room
        groups = list(with_main_seat(self._room, self.shape.settings.main_seat).speakers.values())
        return groups[0] if len(set(map(len, groups))) == 1 else []

    def _show_estimate(self, shape: Draft, state: str) -> None:
        require(self._room, "there are no measurements yet; measure, drop files, or open the demo")
        assert self._room
        curves = Curves.estimate(shape, self._room, self._solved_curves)
        self.stop()
        self._show(curves, state)

    def _solve(self) -> None:
        room, shape = self._room, self.shape
        assert room
        self._board.post("shape", can_undo=bool(self._history))

        def work() -> None:
            solved, why_not_joint = self._design_as_preferred(room, shape)
            curves = Curves.of(solved)
            with self._showing:
                checkpoint()
                if solved.shape is not shape:
                    self._change_all(lambda each: each.but(joint=True))
                self.solved, self._solved_curves = solved, curves
                self._why_not_joint = why_not_joint
                self._on_solved(solved)
                self._show_solved(solved)
                self.variants.design_all(partial(self._design, room))

        def ended(error: Exception | None) -> None:
            if error and shape is self.shape:
                self._board.post("shape", state="failed", error=message_of(error))

        self._job = Job(work, ended)

    def _design_as_preferred(self, room: Room, shape: Draft) -> tuple[Solved, str]:
        """With why joint bass failed, if it did."""
        why_not_joint, settings = self._why_not_joint, shape.settings
        has_subs = settings.subs or room.subs
        if self.prefers_joint and has_subs and not (settings.joint or why_not_joint):
            try:
                return self._design(room, shape.but(joint=True)), ""
            except RoomeqError as error:
                why_not_joint = message_of(error)
        return self._design(room, shape), why_not_joint

    def _design(self, room: Room, shape: Draft) -> Solved:
        with only_while(self._may_design):
            return Solved(shape, design_to(shape.curve, room, shape.settings))

    def _show_solved(self, solved: Solved) -> None:
        assert self._solved_curves
        self._show(self._solved_curves, "solved", **verdict_shown(solved, self._why_not_joint))

    def _show(self, curves: Curves, state: str, **more: object) -> None:
        assert self._room
        self._curves = curves
        self._board.post(
            "shape",
            state=state,
            error="",
            seats=[response.seat for response in self._seats()],
            has_subs=bool(curves.shape.settings.subs or self._room.subs),
            can_undo=bool(self._history),
            **curves.shown(self._only_bass),
            **more,
        )

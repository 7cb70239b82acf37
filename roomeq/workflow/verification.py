"""Scoring a filter that exists, with what its record says if it has one."""

from dataclasses import replace
from typing import Any

from roomeq.acoustics.response import Response, Room
from roomeq.core.errors import require_kind
from roomeq.core.filter import Filter
from roomeq.equalizer.scoring.plain import Staging
from roomeq.equalizer.scoring.verification import score_filter
from roomeq.equalizer.target import Target
from roomeq.room.main_seat import with_main_seat
from roomeq.workflow.resolution import limits_of, scoring_of, target_of, with_timing_of
from roomeq.workflow.result import Result
from roomeq.workflow.settings import Settings


def verify(
    eq: Filter, room: Room, settings: Settings | None = None, *, before: Room | None = None
) -> Result:
    """Score `eq` on `room`, against the target and over the range in `settings`.

    If `room` was measured through `eq`, `before` is the room without it, and the result holds the
    prediction beside the measurement.
    """
    settings = settings or Settings()
    require_kind("eq", eq, Filter, "load_filter")
    require_kind("room", room, Room, "load_measurements")
    require_kind("settings", settings, Settings, "Settings or load_preset")
    if before is not None:
        require_kind("before", before, Room, "load_measurements")
    return verify_with_record(eq, room, settings, before, {})


def verify_with_record(
    eq: Filter, room: Room, settings: Settings, before: Room | None, record: dict[str, Any]
) -> Result:
    """With the filter's own `record`, its preamp, trims and target are known and not estimated."""
    points = record.get("target_curve")
    target = Target.from_points(points) if points else target_of(settings)
    settings = replace(settings, weights=None, rate=None, taps=None)  # those were the design's
    settings = with_timing_of(before or room, settings)
    if before and room.measured_through:
        room = _at_the_seats_of(before, room, settings.main_seat)
    evaluation = score_filter(
        eq,
        room,
        scoring_of(settings, target),
        limits_of(settings),
        before=before,
        claim=settings.timing,
        staging=_staging(record) if record else None,
    )
    return Result(evaluation, settings)


def _at_the_seats_of(before: Room, room: Room, main_seat: str | None) -> Room:
    """`measure` numbers its seats, where the room file may have named them."""
    seats, notes = _seats_by_stem(before, room, main_seat)

    def seated(name: str, take: Response) -> Response:
        seat = seats.get(take.path.stem, take.seat)
        labels = {known.seat: known.file_seat for known in before.groups.get(name, [])}
        return replace(take, seat=seat, file_seat=labels.get(seat, seat))

    groups = {name: [seated(name, take) for take in takes] for name, takes in room.groups.items()}
    return replace(
        room,
        speakers={name: groups[name] for name in room.speakers},
        sums=[replace(summed, responses=groups[summed.name]) for summed in room.sums],
        notes=room.notes + notes,
    )


def _seats_by_stem(
    before: Room, room: Room, main_seat: str | None
) -> tuple[dict[str, str], list[str]]:
    """For each of `room`'s files, the seat of `before` that it was measured at; and notes.

    A number stands for the seat that was measured under it. But `measure` asks for the main seat
    first, so one that the owner chose changes places with the first.
    """
    earlier = [take for group in before.speakers.values() for take in group]
    later = {take.path.stem for group in room.speakers.values() for take in group}
    seats = {take.path.stem: take.seat for take in earlier} if before.source else {}
    first = room.description.main_seat or ""
    is_chosen = main_seat or before.description.main_seat
    if not is_chosen and later & {*seats, *(take.seat for take in earlier)}:
        return seats, []
    main = next(iter(with_main_seat(before, main_seat).speakers.values()))[0]
    if not first or seats.get(first, first) == main.seat:
        return seats, []
    taken = {first: main.seat}
    if before.source and first in seats:
        taken[main.path.stem] = seats[first]
    notes = [
        f"{stem} is compared with {'the main seat, ' * (seat == main.seat)}{seat}"
        for stem, seat in taken.items()
        if stem in later
    ]
    return seats | taken, notes


def _staging(record: dict[str, Any]) -> Staging:
    return Staging(
        preamp_db=record["preamp_db"],
        trims_db=[speaker["trim_db"] for speaker in record["speakers"]],
        delays_samples=[speaker["delay_samples"] for speaker in record["speakers"]],
    )

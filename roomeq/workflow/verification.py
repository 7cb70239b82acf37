"""Scoring a filter that exists, with what its record says if it has one."""

from dataclasses import replace
from typing import Any

from roomeq.acoustics.response import Response, Room
from roomeq.core.errors import damage_refused, require, require_kind
from roomeq.core.filter import Filter
from roomeq.core.speakers import same_speaker
from roomeq.equalizer.phase.scores import PhaseScores, speaker_phase
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.gains import SpeakerGains
from roomeq.equalizer.scoring.gains_again import DesignLevels
from roomeq.equalizer.scoring.gains_through import gains_through
from roomeq.equalizer.scoring.plain import Staging
from roomeq.equalizer.scoring.turned_up import sub_gain_for
from roomeq.equalizer.scoring.verification import score_filter
from roomeq.equalizer.target import Target
from roomeq.io.filters.filterfile import read_record
from roomeq.parametric.recorded_phase import recorded_crossovers
from roomeq.report.gains import gain_faults, gain_findings
from roomeq.room.main_seat import with_main_seat
from roomeq.workflow.resolution import limits_of, scoring_of, target_of, with_timing_of
from roomeq.workflow.result import Result
from roomeq.workflow.settings import Settings


def verify(
    eq: Filter,
    room: Room,
    settings: Settings | None = None,
    *,
    before: Room | None = None,
    sub_gain_db: float | None = None,
) -> Result:
    """Score `eq` on `room`, against the target and over the range in `settings`.

    If `room` was measured through `eq`, `before` is the room without it, and the result holds the
    prediction beside the measurement.

    `sub_gain_db` is how far the subs were turned up after they were measured without the filter.
    By default that is found from the record beside the filter's file, or else is as in `settings`.
    """
    settings = settings or Settings()
    require_kind("eq", eq, Filter, "load_filter")
    require_kind("room", room, Room, "load_measurements")
    require_kind("settings", settings, Settings, "Settings or load_preset")
    if before is not None:
        require_kind("before", before, Room, "load_measurements")
    record = read_record(eq.files[0], eq.taps) if eq.files else {}
    of_levels = {
        key: kept for key, kept in record.items() if key in ("settings", "measured_levels", "phase")
    }
    return verify_with_record(eq, room, settings, before, of_levels, sub_gain_db)


def verify_with_record(
    eq: Filter,
    room: Room,
    settings: Settings,
    before: Room | None,
    record: dict[str, Any],
    sub_gain_db: float | None = None,
) -> Result:
    """With the filter's own `record`, its preamp, trims and target are known and not estimated, and
    so are the levels that it expects of the speakers."""
    points = record.get("target_curve")
    target = Target.from_points(points) if points else target_of(settings)
    settings = replace(settings, weights=None, rate=None, taps=None)  # those were the design's
    settings = with_timing_of(before or room, settings)
    if before and room.measured_through:
        room = _at_the_seats_of(before, room, settings.main_seat)
    require(
        eq.matrix.subs or not sub_gain_db,
        f"`sub_gain_db`: {eq.name} sends no bass to a subwoofer; leave it out",
    )
    with damage_refused(eq.name, "table of levels"):
        levels = DesignLevels.from_summary(record.get("measured_levels"))
    notes: list[str] = []
    designed_db = _designed_sub_gain_db(eq, record, sub_gain_db or settings.sub_gain_db)
    if sub_gain_db is None and designed_db:
        sub_gain_db, notes = sub_gain_for(
            before or room, levels, designed_db, is_before=bool(before)
        )
    settings = replace(settings, sub_gain_db=sub_gain_db or 0.0)
    evaluation = score_filter(
        eq,
        room,
        scoring_of(settings, target),
        limits_of(settings),
        before=before,
        claim=settings.timing,
        staging=_staging(record) if "preamp_db" in record else None,
    )
    gains = _speaker_gains(evaluation, before, levels, designed_db, settings.sub_gain_db)
    phase = _phase_scores(evaluation, before, record.get("phase"))
    evaluation = replace(evaluation, speaker_gains=gains, phase=phase)
    notes += gain_findings(evaluation) + gain_faults(evaluation)
    has_wrong_sub = gains and eq.matrix.subs and any(sub.is_wrong for sub in gains.of_subs)
    if has_wrong_sub and not (record or designed_db):
        notes.append(
            f"{eq.name} has no record with it; if it was designed with `sub_gain_db`, give the same"
            " here before you turn anything"
        )
    return Result(replace(evaluation, notes=evaluation.notes + notes), settings)


def _phase_scores(
    result: Evaluation, before: Room | None, recorded: dict[str, Any] | None
) -> PhaseScores | None:
    """For a filter whose record says that it undoes crossovers. That needs the speakers as they
    are without it."""
    if not recorded:
        return None
    latency_s, by_name = recorded_crossovers(result.filter, recorded)
    sections = {same_speaker(name): own for name, own in by_name.items()}
    through = result.room if before else None
    measured = {name: speaker.seats.responses for name, speaker in result.speakers.items()}
    is_known = before or not result.room.measured_through
    speakers = [
        speaker_phase(
            name,
            sections[same_speaker(name)],
            result.playing,
            measured if is_known else {},
            through,
        )
        for name in result.speakers
        if same_speaker(name) in sections
    ]
    return PhaseScores(
        latency_s=latency_s,
        speakers=speakers,
        with_joint_bass=bool(result.filter.routing),
    )


def _designed_sub_gain_db(eq: Filter, record: dict[str, Any], told_db: float) -> float:
    """As the record has it, whatever the settings that the filter is judged by."""
    if not eq.matrix.subs:
        return 0.0
    return float(record["settings"].get("sub_gain_db", 0)) if "settings" in record else told_db


def _speaker_gains(
    result: Evaluation,
    before: Room | None,
    levels: DesignLevels | None,
    designed_db: float,
    added_db: float,
) -> SpeakerGains | None:
    """The filter expects the subs `designed_db` above the design's `levels`. `result` takes them as
    `added_db` above what was measured without the filter."""
    unfiltered, missing_db = before or result.room, designed_db - added_db
    again = None
    if levels and not unfiltered.measured_through:
        again = levels.gains_in(unfiltered, missing_db)
    if before is None:  # subs that are taken as turned up since are not shown to be
        return again and replace(again, sub_gain_db=0 if added_db else designed_db)
    if again:  # a speaker that was already wrong in `before` is as wrong through the filter
        beyond_db = {name: -gain.error_db for gain in again.wrong for name in gain.names}
        is_anchored = not again.untold and all(gain.is_known for gain in again.of_subs)
    else:
        is_anchored = bool(levels and levels.own_seats(before))
        beyond_db = dict.fromkeys(result.filter.matrix.subs, missing_db * is_anchored)
    through = gains_through(result, beyond_db)
    return through and replace(through, sub_gain_db=designed_db if is_anchored else added_db)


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

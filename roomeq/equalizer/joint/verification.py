"""Scoring a filter that mixes on a room, and its prediction against a second measurement."""

from dataclasses import replace

import numpy as np

from roomeq.acoustics.grid import CENTRES_HZ, Bands
from roomeq.acoustics.phase import BASS_HZ
from roomeq.acoustics.response import Response, Room
from roomeq.acoustics.timing import timing_of
from roomeq.core.arrays import Array
from roomeq.core.errors import require
from roomeq.core.filter import Filter
from roomeq.core.routing import SILENT
from roomeq.core.speakers import same_speaker
from roomeq.equalizer.brief import Scoring
from roomeq.equalizer.joint.advice import on_other_measurements
from roomeq.equalizer.joint.outcome import Heard, score_mixing
from roomeq.equalizer.joint.system import system_of, timed_as_one
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.verification import (
    AGREEMENT_OCTAVES,
    agreement_of,
    check_which_was_filtered,
)


def score_joint(
    eq: Filter, room: Room, scoring: Scoring, *, before: Room | None, preamp_db: float, claim: str
) -> Evaluation:
    """A `room` that was measured through `eq` holds its inputs, and `before` its speakers."""
    assert eq.routing
    check_which_was_filtered(eq, room, before)
    require(
        before or not room.measured_through,
        f"{room.source}: was measured through a filter that mixes, so the speakers' own"
        " measurements are needed too; name them with `before`",
    )
    timing = timed_as_one(_speakers_of(eq, before or room), claim, eq.routing.subs)
    system = system_of(timing, eq.routing.subs, scoring, eq.rate)
    mixing = score_mixing(eq, system)
    notes = [*room.notes, *system.notes, *timing.notes, *on_other_measurements(mixing)]
    if before:
        known_hz = system.known_hz(tuple(system.speakers))
        mixing = replace(
            mixing,
            bass=_beside_what_was_heard(mixing.bass, room, known_hz),
            inputs=[_beside_what_was_heard(heard, room, known_hz) for heard in mixing.inputs],
        )
        require(
            any(heard.agreement for heard in (mixing.bass, *mixing.inputs)),
            f"{room.source or room.paths[0]}: has none of the inputs {', '.join(eq.inputs)} at a"
            f" seat of {', '.join(system.seats)}; measure through the filter at those",
        )
        if not mixing.bass.agreement and len(mixing.bass.inputs) > 1:
            notes.append(
                f"{' and '.join(mixing.bass.inputs)} were neither measured together nor timed"
                " through the filter, so their sum is only predicted; measure with `with_sum`"
            )
    return Evaluation(
        filter=eq,
        preamp_db=preamp_db,
        notes=notes,
        room=room,
        target=scoring.target,
        outcomes=[],
        timing=timing,
        sums=[],
        designed=False,
        mixing=mixing,
    )


def _speakers_of(eq: Filter, room: Room) -> Room:
    """With just the filter's speakers, under the filter's names."""
    groups = {same_speaker(name): group for name, group in room.speakers.items()}
    names = [name for name in eq.outputs if name != SILENT]
    require(
        all(same_speaker(name) in groups for name in names),
        f"{eq.name}: plays on {', '.join(names)}, but the measurements are of"
        f" {', '.join(room.speakers)}; name them to match with `speakers`",
    )
    sums = [found for found in room.sums if set(found.speakers) <= set(names)]
    return replace(room, speakers={name: groups[same_speaker(name)] for name in names}, sums=sums)


def _beside_what_was_heard(heard: Heard, room: Room, known_hz: tuple[float, float]) -> Heard:
    powers = _added_up(room, heard.inputs) | {
        r.seat: r.power for r in _measured(room, heard.inputs)
    }
    found = {seat: powers[seat] for seat in heard.seats if seat in powers}
    if not found:
        return heard
    power = np.nan_to_num(list(found.values())) / heard.aim
    expected = heard.after[list(map(heard.seats.index, found))]
    broad = Bands(heard.bands.centres_hz, AGREEMENT_OCTAVES, known_hz)
    difference_db = broad.gain_db(power) - broad.gain_db(expected)
    errors_db = heard.errors_db(power)
    return replace(
        heard,
        measured_db=dict(zip(found, errors_db, strict=True)),
        agreement=agreement_of(errors_db, difference_db - difference_db.mean(1, keepdims=True)),
    )


def _measured(room: Room, inputs: tuple[str, ...]) -> list[Response]:
    """Of one input, or of several that played together."""
    groups = [(found.speakers, found.responses) for found in room.sums]
    groups += [((name,), group) for name, group in room.speakers.items()]
    wanted = set(map(same_speaker, inputs))
    return [r for names, group in groups if set(map(same_speaker, names)) == wanted for r in group]


def _added_up(room: Room, inputs: tuple[str, ...]) -> dict[str, Array]:
    """By seat, the power (cells,) in the bass of inputs that were swept in turn, on one clock."""
    wanted = set(map(same_speaker, inputs))
    names = [name for name in room.speakers if same_speaker(name) in wanted]
    if len(inputs) < 2 or len(names) != len(inputs):
        return {}
    above_the_bass = len(CENTRES_HZ) - len(BASS_HZ)
    return {
        seat: np.pad(np.abs(np.sum([r.bass for r in responses], axis=0)) ** 2, (0, above_the_bass))
        for seat, responses in timing_of(room, "auto").seats(names).items()
    }

"""Scoring any filter on any measurements, and a prediction against a second measurement."""

from dataclasses import dataclass, replace

import numpy as np

from roomeq.acoustics.grid import CENTRES_HZ, Bands
from roomeq.acoustics.phase import BASS_HZ
from roomeq.acoustics.response import Response, Room
from roomeq.acoustics.timing import Timing, timing_of
from roomeq.core.arrays import Array, from_db, rms
from roomeq.core.errors import RoomeqError, require
from roomeq.core.filter import INSTALLED, Filter, fingerprint
from roomeq.core.speakers import same_speaker
from roomeq.equalizer.bass.sums import COMPUTED, UNKNOWN, SumOutcome, bass_gains, sum_of
from roomeq.equalizer.brief import Limits, Scoring
from roomeq.equalizer.methods import remarks
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.speaker.outcome import Outcome, gains_on_cells
from roomeq.equalizer.speaker.problem import Problem
from roomeq.equalizer.speaker.seats import Seats, seats_of

_CLIPPING_DB = 0.05  # of gain above 0 dB, past which the user is told
AGREEMENT_OCTAVES = 1 / 6  # finer detail moves when the microphone is put back


@dataclass(frozen=True, kw_only=True)
class Staging:
    """What is in a filter's taps besides the corrections, as its record tells."""

    preamp_db: float
    trims_db: list[float]  # a channel each
    delays_samples: list[int]


def score_filter(
    eq: Filter,
    room: Room,
    scoring: Scoring,
    limits: Limits,
    *,
    before: Room | None,
    staging: Staging | None,
    claim: str,
) -> Evaluation:
    """If `room` was measured through `eq`, `before` is the room without it, where there is one.

    `claim` is the user's word on the timing of both.
    """
    check_which_was_filtered(eq, room, before)
    gains, slope = gains_on_cells(eq, scoring.crossover), scoring.crossover.power(CENTRES_HZ)
    notes = list(room.notes)
    if room.measured_through and before is None:
        notes.append(
            "no measurement without the filter was found, so there is no prediction; name one"
            " with `before`"
        )

    timing = timing_of(before or room, claim)
    notes += timing.notes
    outcomes, measured_db, agreement = [], {}, {}
    for name, channel in _channels(eq, room, notes).items():
        plain = heard = room.speakers[name]
        if before is not None:
            plain, heard = _pairs(name, before, heard)
        elif room.measured_through:
            plain = [
                replace(r, power=r.power / (gains[channel] * slope), noise=None) for r in heard
            ]
        seats = seats_of(name, plain, scoring, eq.rate)
        problem = Problem(seats=seats, limits=limits, taps=len(eq.taps), rate=eq.rate)
        outcomes.append(_outcome(problem, gains[channel], channel, staging))
        notes += seats.notes
        if before is not None:
            measured_db[name], agreement[name] = _compare(seats, outcomes[-1].gain, heard)
    sums = _sums(eq, outcomes, timing, timing_of(room, claim) if before else None)
    notes += [note for outcome in sums for note in remarks(outcome, timing)]
    if eq.peak_gain_db > _CLIPPING_DB:
        notes.append(f"the filter boosts by up to {eq.peak_gain_db:.1f} dB, so loud music may clip")
    return Evaluation(
        filter=eq,
        preamp_db=staging.preamp_db if staging else 0.0,
        notes=notes,
        room=room,
        target=scoring.target,
        outcomes=outcomes,
        timing=timing,
        sums=sums,
        designed=False,
        measured_db=measured_db,
        agreement=agreement,
    )


def check_which_was_filtered(eq: Filter, room: Room, before: Room | None) -> None:
    require(
        room.measured_through in (None, INSTALLED, fingerprint(eq.taps)),
        f"{room.source}: was measured through another filter than {eq.name}; name that filter,"
        " or measure again through this one",
    )
    if before and before.measured_through:
        raise RoomeqError(
            f"{before.source}: was measured through a filter; give `before` the first folder"
        )


def _outcome(problem: Problem, gain: Array, channel: int, staging: Staging | None) -> Outcome:
    """With no record of its preamp, a filter is taken to leave the mean level as it was."""
    if staging is None:
        level_db = problem.seats.level_change_db(gain).mean()
        return Outcome(problem=problem, gain=gain / from_db(level_db), channel=channel)
    return Outcome(
        problem=problem,
        gain=gain / from_db(staging.preamp_db + staging.trims_db[channel]),
        trim_db=staging.trims_db[channel],
        delay_samples=staging.delays_samples[channel],
        channel=channel,
    )


def _channels(eq: Filter, room: Room, notes: list[str]) -> dict[str, int]:
    """The filter's channel for each measured speaker: by name, or else in order."""
    if eq.channels == 1:
        return dict.fromkeys(room.speakers, 0)
    known = [same_speaker(name) for name in eq.speakers]
    if all(same_speaker(name) in known for name in room.speakers):
        return {name: known.index(same_speaker(name)) for name in room.speakers}
    require(
        len(room.speakers) == eq.channels,
        f"{eq.name}: has the channels {', '.join(eq.speakers)}, but the measurements are of"
        f" {', '.join(room.speakers)}; name them to match with `speakers`",
    )
    notes.append(f"the filter's channels are taken in order as {', '.join(room.speakers)}")
    return {name: channel for channel, name in enumerate(room.speakers)}


def _pairs(name: str, before: Room, after: list[Response]) -> tuple[list[Response], list[Response]]:
    """The seats that were measured both without and through the filter."""
    groups = {same_speaker(speaker): group for speaker, group in before.speakers.items()}
    earlier = {response.file_seat: response for response in groups.get(same_speaker(name), [])}
    shared = [response for response in after if response.file_seat in earlier]
    if not shared:
        raise RoomeqError(
            f"{after[0].path}: no seat of {name} has the same name without the filter;"
            " give `before` a folder with the same speakers and seats"
        )
    return [earlier[response.file_seat] for response in shared], shared


def _compare(seats: Seats, gain: Array, heard: list[Response]) -> tuple[Array, dict[str, float]]:
    """The errors (seats, bands) of what was `heard` through a filter with this power on the
    cells, and their distance from the prediction, level aside."""
    power = np.nan_to_num([r.power for r in heard]) / seats.scoring.crossover.power(CENTRES_HZ)
    power /= from_db(seats.scoring.target.at(CENTRES_HZ))
    broad = Bands(seats.bands.centres_hz, AGREEMENT_OCTAVES, seats.usable.known_hz)
    difference_db = broad.gain_db(power) - broad.gain_db(seats.power * gain)
    level_db = difference_db.mean(axis=1, keepdims=True)
    measured_db = seats.bands.gain_db(power) - level_db
    return measured_db, agreement_of(measured_db, difference_db - level_db)


def agreement_of(measured_db: Array, from_prediction_db: Array) -> dict[str, float]:
    return {
        "worst_db": round(float(np.abs(measured_db).max()), 3),
        "rms_db": round(rms(measured_db), 3),
        "worst_from_prediction_db": round(float(np.abs(from_prediction_db).max()), 3),
        "rms_from_prediction_db": round(rms(from_prediction_db), 3),
    }


def _sums(
    eq: Filter, outcomes: list[Outcome], timing: Timing, heard: Timing | None
) -> list[SumOutcome]:
    """`timing` is of the room to predict from, and `heard` of the same room through `eq`."""
    scored = {same_speaker(outcome.seats.name): outcome for outcome in outcomes}
    sums = []
    for ensemble in timing.ensembles:
        members = [scored[key] for key in map(same_speaker, ensemble.speakers) if key in scored]
        seats = [member.seats for member in members]
        total = sum_of(ensemble, seats, timing) if len(seats) == len(ensemble.speakers) else None
        if total is None or (timing.room.measured_through and total.source != COMPUTED):
            continue
        gains = bass_gains(eq, [member.channel for member in members], seats[0].scoring.crossover)
        if timing.room.measured_through:
            total = total.through(1 / _with_slope(gains, seats[0]))
        for seat in set(total.seats) - {response.seat for response in seats[0].responses}:
            total = total.without(seat)
        outcome = SumOutcome(sum=total, gains=gains, method=None)
        sums.append(_beside_what_was_heard(outcome, seats, heard) if heard else outcome)
    return sums


def _with_slope(gains: Array, seats: Seats) -> Array:
    return gains * np.sqrt(seats.scoring.crossover.power(BASS_HZ))


def _beside_what_was_heard(outcome: SumOutcome, members: list[Seats], heard: Timing) -> SumOutcome:
    """A sum that was measured through the filter goes before one that is computed."""
    predicted = outcome.sum
    ensemble = replace(predicted.ensemble, speakers=tuple(seats.name for seats in members))
    measured = sum_of(ensemble, members, replace(heard, claim="none"))
    if measured and measured.source == UNKNOWN:
        measured = sum_of(ensemble, members, heard)
    seats = [seat for seat in measured.seats if seat in predicted.seats] if measured else []
    if not (measured and measured.source != UNKNOWN and seats and outcome.is_known):
        return outcome
    slope = members[0].scoring.crossover.power(BASS_HZ)
    power = measured.power()[list(map(measured.seats.index, seats))] / slope
    expected = outcome.after_power[list(map(predicted.seats.index, seats))]
    broad = Bands(predicted.bands.centres_hz, AGREEMENT_OCTAVES, members[0].usable.known_hz)
    difference_db = broad.gain_db(power) - broad.gain_db(expected)
    heard_db = predicted.errors_db(power)
    return replace(
        outcome,
        heard_db=dict(zip(seats, heard_db, strict=True)),
        agreement=agreement_of(heard_db, difference_db - difference_db.mean(axis=1, keepdims=True)),
    )

"""What a plain filter does in a room that it may not have been designed for."""

from dataclasses import dataclass, replace

from roomeq.acoustics.grid import CENTRES_HZ
from roomeq.acoustics.phase import BASS_HZ
from roomeq.acoustics.response import Response, Room, by_label
from roomeq.acoustics.timing import Timing, timing_of
from roomeq.core.arrays import Array, from_db
from roomeq.core.errors import require
from roomeq.core.filter import Filter
from roomeq.core.speakers import same_speaker
from roomeq.equalizer.bass.sums import Sum, predict_sum, sum_of
from roomeq.equalizer.brief import Limits, Scoring
from roomeq.equalizer.methods import remarks
from roomeq.equalizer.scoring.evaluation import Evaluation, SpeakerResult
from roomeq.equalizer.scoring.prediction import COMPUTED, gains_on_cells
from roomeq.equalizer.speaker.outcome import Outcome
from roomeq.equalizer.speaker.problem import Problem
from roomeq.equalizer.speaker.seats import seats_of

_CLIPPING_DB = 0.05  # of gain above 0 dB, past which the user is told


@dataclass(frozen=True, kw_only=True)
class Staging:
    """What is in a filter's taps besides the corrections, as its record tells."""

    preamp_db: float
    trims_db: list[float]  # a channel each
    delays_samples: list[int]


def predict_plain(
    eq: Filter,
    room: Room,
    before: Room | None,
    scoring: Scoring,
    limits: Limits,
    staging: Staging | None,
    claim: str,
) -> Evaluation:
    """From `before`, or else from `room`, less the filter if that was measured through it."""
    gains, slope = gains_on_cells(eq, scoring.crossover), scoring.crossover.power(CENTRES_HZ)
    notes = list(room.notes)
    if room.measured_through and before is None:
        notes.append(
            "no measurement without the filter was found, so there is no prediction; name one"
            " with `before`"
        )
    timing = timing_of(before or room, claim)
    notes += timing.notes
    channels, speakers = _channels(eq, room, notes), {}
    for name, channel in channels.items():
        responses, through = room.speakers[name], gains[channel] * slope
        if before is not None:
            responses = _without_the_filter(name, before, responses)
        elif room.measured_through:
            responses = [replace(r, power=r.power / through, noise=None) for r in responses]
        seats = seats_of(name, responses, scoring, eq.rate)
        problem = Problem(seats=seats, limits=limits, taps=len(eq.taps), rate=eq.rate)
        speakers[name] = _speaker(problem, gains[channel], channel, staging)
        notes += seats.notes
    playing, sums = eq.picked(list(channels.values()), list(channels)), []
    for total in _sums(playing, speakers, timing):
        sums.append(predict_sum(total, playing, scoring.crossover))
        notes += remarks(total, sums[-1], timing)
    if eq.peak_gain_db > _CLIPPING_DB:
        notes.append(f"the filter boosts by up to {eq.peak_gain_db:.1f} dB, so loud music may clip")
    return Evaluation(
        filter=eq,
        playing=playing,
        preamp_db=staging.preamp_db if staging else 0.0,
        notes=notes,
        room=room,
        target=scoring.target,
        timing=timing,
        speakers=speakers,
        inputs=[speaker.outcome.prediction for speaker in speakers.values() if speaker.outcome],
        sums=sums,
        designed=False,
    )


def _speaker(problem: Problem, gain: Array, channel: int, staging: Staging | None) -> SpeakerResult:
    """With no record of its preamp, a filter is taken to leave the mean level as it was."""
    trim_db = staging.trims_db[channel] if staging else 0.0
    level_db = (
        staging.preamp_db + trim_db if staging else problem.seats.level_change_db(gain).mean()
    )
    return SpeakerResult(
        seats=problem.seats,
        trim_db=trim_db,
        delay_samples=staging.delays_samples[channel] if staging else 0,
        outcome=Outcome(problem=problem, gain=gain / from_db(level_db)),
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


def _without_the_filter(name: str, before: Room, after: list[Response]) -> list[Response]:
    """Those of the seats that were also measured through it."""
    groups = {same_speaker(speaker): group for speaker, group in before.speakers.items()}
    earlier = by_label(groups.get(same_speaker(name), []))
    shared = [earlier[label] for label in by_label(after) if label in earlier]
    require(
        shared,
        f"{after[0].path}: no seat of {name} has the same name without the filter;"
        " give `before` a folder with the same speakers and seats",
    )
    return shared


def _sums(playing: Filter, speakers: dict[str, SpeakerResult], timing: Timing) -> list[Sum]:
    """With no filter in them, and at the seats that are scored."""
    scored, sums = {same_speaker(name): one.seats for name, one in speakers.items()}, []
    for ensemble in timing.ensembles:
        members = [scored[key] for key in map(same_speaker, ensemble.speakers) if key in scored]
        whole = len(members) == len(ensemble.speakers)
        total = sum_of(ensemble, members, timing) if whole else None
        if total is None or (timing.room.measured_through and total.source != COMPUTED):
            continue
        if timing.room.measured_through:
            gains = playing.gains_at(BASS_HZ)[list(map(playing.speakers.index, total.speakers))]
            total = total.through(1 / gains[:, None])
        for seat in set(total.seats) - {response.seat for response in members[0].responses}:
            total = total.without(seat)
        sums.append(total)
    return sums

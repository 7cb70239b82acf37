"""What a filter that mixes does at the seats, worked out from its taps."""

from dataclasses import replace

import numpy as np

from roomeq.acoustics.grid import CENTRES_HZ, Bands
from roomeq.acoustics.phase import BASS_HZ
from roomeq.acoustics.response import Room
from roomeq.acoustics.summation import SUM_TOP_HZ
from roomeq.acoustics.timing import Timing
from roomeq.core.arrays import from_db
from roomeq.core.errors import require
from roomeq.core.filter import Filter
from roomeq.core.routing import SILENT, Routing, lowpass
from roomeq.core.speakers import same_speaker
from roomeq.equalizer.brief import Scoring
from roomeq.equalizer.crossover import Crossover
from roomeq.equalizer.joint.advice import on_other_measurements
from roomeq.equalizer.joint.management import baseline
from roomeq.equalizer.joint.requirements import timed_as_one
from roomeq.equalizer.joint.system import System, system_of
from roomeq.equalizer.scoring.evaluation import Evaluation, SpeakerResult
from roomeq.equalizer.scoring.prediction import Transfer, gains_on_cells, predict


def evaluate(
    eq: Filter, system: System, room: Room, timing: Timing, preamp_db: float
) -> Evaluation:
    """Its one sum is of the pair of inputs, or else of the first."""
    routing, gains = eq.matrix, np.sqrt(gains_on_cells(eq, Crossover())).astype(complex)
    gains[:, : len(BASS_HZ)] = eq.gains_at(BASS_HZ)
    alone = [_alone(system, routing, name) for name in routing.inputs if system.mains]
    together = _in_the_bass(system, routing, system.groups(routing)[0])
    usual = baseline(system, routing)
    return Evaluation(
        filter=eq,
        playing=eq,
        preamp_db=preamp_db,
        notes=[*room.notes, *system.notes, *timing.notes],
        room=room,
        target=system.scoring.target,
        timing=timing,
        speakers={name: SpeakerResult(seats=seats) for name, seats in system.speakers.items()},
        inputs=[predict(transfer, usual, gains) for transfer in alone],
        sums=[replace(predict(together, usual, gains), method="joint")],
        designed=False,
        baseline=usual,
    )


def predict_mixing(
    eq: Filter, room: Room, before: Room | None, scoring: Scoring, preamp_db: float, claim: str
) -> Evaluation:
    """A `room` that was measured through `eq` holds its inputs, and `before` its speakers."""
    require(
        before or not room.measured_through,
        f"{room.source}: was measured through a filter that mixes, so the speakers' own"
        " measurements are needed too; name them with `before`",
    )
    timing = timed_as_one(_speakers_of(eq, before or room), claim, eq.matrix.subs)
    result = evaluate(
        eq, system_of(timing, eq.matrix.subs, scoring, eq.rate), room, timing, preamp_db
    )
    return replace(result, notes=result.notes + on_other_measurements(result.sums[0]))


def _speakers_of(eq: Filter, room: Room) -> Room:
    """With just the filter's speakers, under the filter's names."""
    groups = {same_speaker(name): group for name, group in room.speakers.items()}
    names = [name for name in eq.outputs if name != SILENT]
    require(
        all(same_speaker(name) in groups for name in names),
        f"{eq.name}: plays on {', '.join(names)}, but the measurements are of"
        f" {', '.join(room.speakers)}; name them to match"
        f" {'in the room file' if room.file else 'with `speakers`'}",
    )
    sums = [found for found in room.sums if set(found.speakers) <= set(names)]
    return replace(room, speakers={name: groups[same_speaker(name)] for name in names}, sums=sums)


def _in_the_bass(system: System, routing: Routing, inputs: tuple[str, ...]) -> Transfer:
    """The target of an input with no main includes its lowpass."""
    names, end_hz = routing.fed_by(inputs), routing.end_hz(inputs[0])
    slope = np.abs(lowpass(CENTRES_HZ, end_hz or np.inf))
    bands = system.bass_bands(routing, inputs, SUM_TOP_HZ)
    return Transfer(
        inputs=inputs,
        speakers=names,
        seats=system.seats,
        weights=system.weights,
        target=slope**2 * from_db(system.scoring.target.at(CENTRES_HZ)),
        parts=np.array([system.bass[name] for name in names]) / slope[: len(BASS_HZ)],
        holds_decay=all(r.holds_decay for name in names for r in system.speakers[name].responses),
        bands=bands,
        level_bands=bands,
        range_hz=_ends_hz(bands),
        known_hz=system.known_hz(names),
    )


def _alone(system: System, routing: Routing, name: str) -> Transfer:
    """A main's input is scored over the whole range, at the level of that main's own."""
    bass = _in_the_bass(system, routing, (name,))
    if name not in system.mains:
        return bass
    main = system.speakers[name]
    powers = [[r.power for r in system.speakers[fed].responses] for fed in bass.speakers]
    range_hz = system.range_hz(bass.speakers)[0], main.range_hz[1]
    bands = system.scoring.smoothing.bands(range_hz, bass.known_hz)
    return replace(
        bass,
        powers=np.nan_to_num(powers) / bass.target,
        bands=bands,
        level_bands=main.level_bands,
        range_hz=_ends_hz(bands),
    )


def _ends_hz(bands: Bands) -> tuple[float, float]:
    return float(bands.centres_hz[0]), float(bands.centres_hz[-1])

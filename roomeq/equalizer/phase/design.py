"""A finished design, with the phase of the crossovers undone and scored."""

from dataclasses import replace

from roomeq.core.errors import argument
from roomeq.equalizer.phase.crossovers import Crossovers
from roomeq.equalizer.phase.scores import PhaseScores, speaker_phase
from roomeq.equalizer.phase.undoing import undone
from roomeq.equalizer.scoring.evaluation import Evaluation


def with_crossovers_undone(result: Evaluation, crossovers: Crossovers) -> Evaluation:
    """The scores of level all stand, since no level changes."""
    eq, notes = undone(result.filter, crossovers), result.notes + crossovers.notes
    if len(eq.taps) > len(result.filter.taps):
        notes.append(
            f"{argument('taps', len(result.filter.taps))} leaves no room to undo the crossovers, so"
            f" the filter has {len(eq.taps):,} taps"
        )
    measured = {name: speaker.seats.responses for name, speaker in result.speakers.items()}
    speakers = [
        speaker_phase(name, sections, eq, measured)
        for name, sections in crossovers.sections.items()
    ]
    phase = PhaseScores(
        latency_s=crossovers.latency / eq.rate, speakers=speakers, with_joint_bass=bool(eq.routing)
    )
    return replace(result, filter=eq, playing=eq, notes=notes, phase=phase)

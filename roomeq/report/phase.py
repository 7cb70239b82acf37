"""The phase of the speakers' crossovers: what was found and undone, in words and as JSON."""

from dataclasses import asdict
from itertools import groupby
from typing import Any

import numpy as np

from roomeq.core.allpass import AllPass
from roomeq.equalizer.phase.scores import PhaseScores, SeatPhase, SpeakerPhase
from roomeq.report.wording import hertz, listed

AS_PREDICTED_DEGREES = 15  # a microphone that is put back by hand stays within this
_ECHO_DB, _RISEN_DB = -40, 3  # a pre-echo is named if it is higher, and has risen by more
_SAME_CROSSOVER = 1.15  # sections this near in frequency are one steep crossover


def phase_summary(phase: PhaseScores | None) -> dict[str, Any] | None:
    if phase is None:
        return None
    speakers = [
        {
            "name": speaker.name,
            "all_passes": [asdict(_rounded(section)) for section in speaker.sections],
            "positions": list(map(seat_summary, speaker.seats)),
        }
        for speaker in phase.speakers
    ]
    return {"latency_s": phase.latency_s, "speakers": speakers}


def _rounded(section: AllPass) -> AllPass:
    return AllPass(round(section.hz, 1), section.q and round(section.q, 3))


def seat_summary(seat: SeatPhase) -> dict[str, Any]:
    figures = zip(("before", "after"), seat.errors_degrees, seat.pre_echoes_db, strict=True)
    summary: dict[str, Any] = {"name": seat.seat, "measured": None} | {
        when: {"rms_degrees": round(degrees, 1), "pre_echo_db": round(echo_db, 1)}
        for when, degrees, echo_db in figures
    }
    if measured := seat.measured_degrees:
        keys = "rms_degrees", "rms_from_prediction_degrees"
        summary["measured"] = dict(zip(keys, np.round(measured, 1).tolist(), strict=True))
    return summary


def found_sentences(phase: PhaseScores) -> list[str]:
    """The crossovers of each speaker or pair, and the latency."""
    sentences = []
    for sections, alike in groupby(phase.speakers, lambda speaker: speaker.sections):
        names = listed(speaker.name for speaker in alike)
        places = _crossovers_hz(sections)
        crossover = "crossovers" if len(places) > 1 else "a crossover"
        sentences.append(
            f"{names}: the filter undoes {crossover} at {listed(map(hertz, places))}."
            if sections
            else f"{names}: no crossover is undone."
        )
    if not phase.latency_s:
        return [*sentences, "So nothing is added, and the filter stays as with minimum phase."]
    sentences.append(f"That adds {1000 * phase.latency_s:.1f} ms of latency.")
    return sentences + _on_pre_echo(phase)


def _on_pre_echo(phase: PhaseScores) -> list[str]:
    echoes_db = [seat.pre_echoes_db for speaker in phase.speakers for seat in speaker.seats]
    risen_db = [after for before, after in echoes_db if after > max(_ECHO_DB, before + _RISEN_DB)]
    if not risen_db:
        return []
    cause = (
        "The joint bass acts ahead of the sound too, and less so with less latency."
        if phase.with_joint_bass
        else "If sharp sounds seem blurred, go back to minimum phase."
    )
    return [f"The pre-echo rises to {max(risen_db):.0f} dB. {cause}"]


def _crossovers_hz(sections: tuple[AllPass, ...]) -> list[float]:
    places: list[list[float]] = []
    for section in sections:
        if not places or section.hz > _SAME_CROSSOVER * places[-1][0]:
            places.append([])
        places[-1].append(section.hz)
    return [float(np.mean(near)) for near in places]


def phase_sentence(phase: PhaseScores | None) -> str:
    """For the verdict: at the main seat, as a mean of the speakers."""
    if phase is None:
        return ""
    if not phase.latency_s:
        return "No crossover's phase is undone."
    seats = [speaker.seats[0] for speaker in phase.speakers if speaker.seats and speaker.sections]
    if not seats:
        return "These measurements cannot show the phase."
    before, after = np.mean([seat.errors_degrees for seat in seats], axis=0)
    measured = [found[0] for seat in seats if (found := seat.measured_degrees)]
    opening, after = ("As measured, the", np.mean(measured)) if measured else ("The", after)
    return f"{opening} direct sound's phase error goes from {before:.0f} to {after:.0f} degrees."


def off_in_phase(phase: PhaseScores | None) -> list[str]:
    """The speakers whose phase was measured through the filter, and is not as predicted."""
    return [speaker.name for speaker in (phase.speakers if phase else []) if _is_off(speaker)]


def _is_off(speaker: SpeakerPhase) -> bool:
    apart = [found[1] for seat in speaker.seats if (found := seat.measured_degrees)]
    return bool(apart) and min(apart) > AS_PREDICTED_DEGREES


def phase_lines(phase: PhaseScores | None) -> list[str]:
    """For a terminal."""
    if phase is None:
        return []
    lines = ["", "Phase of the direct sound: 300 Hz to 12 kHz"]
    rows = [(f"{one.name} at {s.seat}", s) for one in phase.speakers for s in one.seats]
    if phase.latency_s and rows:
        width = max(len(name) for name, _ in rows)
        lines.append(f"  {'':{width}}  RMS degrees before  after   pre-echo dB before  after")
        lines += [f"  {name:{width}} {_figures(seat)}" for name, seat in rows]
    return lines + [f"  {sentence}" for sentence in found_sentences(phase)]


def _figures(seat: SeatPhase) -> str:
    row = "{:19.0f}{:7.0f}{:21.0f}{:7.0f}".format(*seat.errors_degrees, *seat.pre_echoes_db)
    if measured := seat.measured_degrees:
        row += "   measured {:.0f} degrees, {:.0f} from the prediction".format(*measured)
    return row

"""Which seats go together, and what is known of their timing: in words, and for the JSON."""

from collections.abc import Callable
from typing import Any

from roomeq.acoustics.timing import Timing
from roomeq.report.flags import with_flags


def timing_summary(timing: Timing) -> dict[str, Any]:
    return {
        "timed": timing.is_timed,
        "reason": with_flags(timing.reason),
        "seats": [{"name": seat, "positions": found} for seat, found in _seats(timing).items()],
        "measured_sums": [
            {
                "speakers": list(check.speakers),
                "seats": check.seats,
                "rms_from_computed_db": round(check.rms_db, 3),
                "agrees": check.agrees,
            }
            for check in timing.checks
        ],
        "doubted": sorted(timing.doubted),
        "opposite_polarity": sorted(timing.inverted),
    }


def pairing_lines(timing: Timing) -> list[str]:
    """Nothing for a single speaker."""
    if len(timing.room.speakers) < 2:
        return []
    seats, lines = _seats(timing), []
    everyone = len(timing.room.speakers)
    if all(len(found) >= everyone and len(set(found.values())) == 1 for found in seats.values()):
        lines.append("Seats are paired by their names, which are the same for every speaker.")
    else:
        lines.append("Seats, paired by name:")
        for found in seats.values():
            listed = " = ".join(f"{speaker} {seat!r}" for speaker, seat in found.items())
            lines.append(f"  {listed}" if len(found) > 1 else f"  {listed} has no partner")
    return lines + timing_sentences(timing)


def timing_sentences(timing: Timing, worded: Callable[[str], str] = with_flags) -> list[str]:
    reason = worded(timing.reason)
    sentences = [f"Timed by {reason}." if timing.is_timed else f"Not timed: {reason}."]
    for check in timing.checks:
        low_hz, high_hz = check.range_hz
        where = "1 seat" if len(check.seats) == 1 else f"{len(check.seats)} seats"
        sentences.append(
            f"The measured {'+'.join(check.speakers)} is {check.rms_db:.1f} dB RMS from the"
            f" computed sum ({where}, {low_hz:.0f} to {high_hz:.0f} Hz), so they"
            f" {'agree' if check.agrees else 'disagree'}."
        )
    return sentences


def _seats(timing: Timing) -> dict[str, dict[str, str]]:
    """By seat, and by speaker or sum: what its file calls that seat."""
    room, seats = timing.room, dict[str, dict[str, str]]()
    for name, group in room.groups.items():
        for response in group:
            seats.setdefault(response.seat, {})[name] = response.file_seat
    return seats

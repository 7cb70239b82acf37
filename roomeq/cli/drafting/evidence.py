"""What the owner can tell takes apart by: their names, and each one's range, level and arrival."""

from collections.abc import Sequence

from roomeq.acoustics.response import Response
from roomeq.acoustics.speaker_check import level_db
from roomeq.acoustics.usable import usable_range
from roomeq.room.guessing.patterns import labels_of

_FILES_SHOWN = 12


def names_of(responses: Sequence[Response]) -> list[str]:
    return [
        f"{label}#{r.part}" if r.part and not r.in_project else label
        for r, label in zip(responses, labels_of(*responses), strict=True)
    ]


def table_of(responses: Sequence[Response]) -> list[str]:
    """A line for each of the first few."""
    shown = responses[:_FILES_SHOWN]
    names, more = names_of(shown), len(responses) - len(shown)
    width = max(map(len, names), default=0)
    lines = [f"  {name:{width}}  {evidence_of(r)}" for name, r in zip(names, shown, strict=True)]
    return lines + [f"  and {more} more"] * bool(more)


def evidence_of(response: Response) -> str:
    usable = usable_range([response])
    low_hz, high_hz = usable.audible_hz
    cut = " (where its data ends)" * (usable.high_hz >= usable.known_hz[1] and high_hz < 15_000)
    level = level_db(response, (low_hz, high_hz))
    arrival = "unknown"
    if response.clock or response.phase:
        arrival = f"{1000 * response.first_arrival_s:.1f} ms" + " (untimed)" * (not response.clock)
    return (
        f"range {low_hz:.0f} to {high_hz:.0f} Hz{cut},"
        f" level {'unknown' if level is None else f'{level:.0f} dB'}, arrival {arrival}"
    )

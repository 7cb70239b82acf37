"""What the page shows of a seat that was measured."""

from collections.abc import Mapping
from typing import Any

from roomeq.acoustics.speaker_check import findings, first_seat
from roomeq.capture.preparation import seat_name
from roomeq.measurement.faults import distortion_notes, noisy_octaves
from roomeq.measurement.storage.folder import Folder
from roomeq.report.charts.overview import takes_chart
from roomeq.report.page import figure_html
from roomeq.report.speaker_check import check_lines
from roomeq.room.loading import load_measurements


def seat_card(folder: Folder, number: int) -> dict[str, Any]:
    """The first seat's card has the speaker check too."""
    name = seat_name(number)
    facts = {who: found for who, found in folder.takes_at(name).items() if folder.has(who, name)}
    room = load_measurements([folder.file(speaker, name) for speaker in facts])
    seat = first_seat(room)
    return {
        "number": number,
        "doubts": [doubt for who, found in facts.items() for doubt in _doubts(who, found)],
        "chart": figure_html(takes_chart(f"Seat {number}", seat)) if seat else "",
        "check": check_lines(room) if number == 1 else [],
        "findings": findings(room) if number == 1 else [],
    }


def _doubts(speaker: str, facts: Mapping[str, Any]) -> list[str]:
    """Of a take that was good enough to keep."""
    noisy = noisy_octaves(facts.get("snr_db", {}))
    near_the_noise = (
        f"{speaker} is close to the room's noise at {', '.join(noisy)} Hz, so roomeq will not boost"
        " it there"
    )
    return distortion_notes(speaker, facts) + [near_the_noise] * bool(noisy)

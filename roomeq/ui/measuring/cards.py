"""What the page shows of a seat that was measured."""

from collections.abc import Mapping
from typing import Any

from roomeq.acoustics.response import Response, Room
from roomeq.acoustics.speaker_check import are_the_same, findings, first_seat, level_db
from roomeq.capture.preparation import seat_name
from roomeq.measurement.faults import distortion_notes, noisy_octaves
from roomeq.measurement.storage.folder import Folder
from roomeq.report.charts.overview import takes_chart
from roomeq.report.page import figure_html
from roomeq.report.speaker_check import check_lines
from roomeq.report.wording import listed
from roomeq.room.loading import load_measurements

Seat = Mapping[str, Response]  # by speaker

_BASS_HZ, _MIDRANGE_HZ = (40, 120), (300, 3000)
_RETAKE_DB = 3  # a speaker's level at one seat changes by less, unless a volume has changed
_OTHER_SEAT_DB = 6  # and from one seat to the next, not all of them change by as much


def responses_at(folder: Folder, number: int) -> Seat:
    """Empty if that seat is not measured."""
    return first_seat(_room_at(folder, number)) if _facts_at(folder, number) else {}


def seat_card(folder: Folder, number: int, replaced: Seat | None = None) -> dict[str, Any]:
    """The first seat's card has the speaker check too. A retake is compared with what it has
    `replaced`, and every seat with the one before it."""
    facts, room = _facts_at(folder, number), _room_at(folder, number)
    seat = first_seat(room)
    doubts = [doubt for who, found in facts.items() for doubt in _doubts(who, found)]
    doubts += _retake_doubts(seat, replaced or {}) or _neighbour_doubts(
        seat, responses_at(folder, number - 1), number - 1
    )
    return {
        "number": number,
        "doubts": doubts,
        "chart": figure_html(takes_chart(f"Seat {number}", seat)) if seat else "",
        "check": check_lines(room) if number == 1 else [],
        "findings": findings(room) if number == 1 else [],
    }


def _facts_at(folder: Folder, number: int) -> dict[str, dict[str, Any]]:
    name = seat_name(number)
    return {who: found for who, found in folder.takes_at(name).items() if folder.has(who, name)}


def _room_at(folder: Folder, number: int) -> Room:
    name = seat_name(number)
    return load_measurements([folder.file(speaker, name) for speaker in _facts_at(folder, number)])


def _retake_doubts(seat: Seat, replaced: Seat) -> list[str]:
    changed = [
        f"{name} is {abs(change_db):.0f} dB {'louder' if change_db > 0 else 'quieter'}"
        for name, change_db in _changes_db(seat, replaced).items()
        if abs(change_db) > _RETAKE_DB
    ]
    remedy = "if a volume has changed, put it back and retake this seat, or retake every seat"
    return [f"{listed(changed)} than in the take before; {remedy}"] if changed else []


def _neighbour_doubts(seat: Seat, other: Seat, number: int) -> list[str]:
    if not seat or seat.keys() != other.keys():
        return []
    if all(are_the_same(seat[name], other[name]) for name in seat):
        return [f"it is just like seat {number}; if the microphone was not moved, retake it"]
    changes_db = list(_changes_db(seat, other).values()) or [0]
    if min(changes_db) > _OTHER_SEAT_DB or max(changes_db) < -_OTHER_SEAT_DB:
        return [
            f"all of it is much {'louder' if changes_db[0] > 0 else 'quieter'} than seat {number};"
            " if the volume has changed, put it back and retake this seat"
        ]
    return []


def _changes_db(seat: Seat, earlier: Seat) -> dict[str, float]:
    """Of each speaker that both have: in the midrange, or for a subwoofer in the bass."""
    changes_db = {}
    for name in [name for name in seat if name in earlier]:
        for range_hz in _MIDRANGE_HZ, _BASS_HZ:
            now_db, before_db = level_db(seat[name], range_hz), level_db(earlier[name], range_hz)
            if now_db is not None and before_db is not None:
                changes_db[name] = now_db - before_db
                break
    return changes_db


def _doubts(speaker: str, facts: Mapping[str, Any]) -> list[str]:
    """Of a take that was good enough to keep."""
    noisy = noisy_octaves(facts.get("snr_db", {}))
    near_the_noise = (
        f"{speaker} is close to the room's noise at {', '.join(noisy)} Hz, so roomeq will not boost"
        " it there"
    )
    return distortion_notes(speaker, facts) + [near_the_noise] * bool(noisy)

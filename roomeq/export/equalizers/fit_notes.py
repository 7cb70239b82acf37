"""What an export says of a fit that stands in for the filter."""

from roomeq.export.bundle import Request
from roomeq.parametric.goal import gain_tells_all
from roomeq.parametric.recorded_phase import recorded_phase


def within(errors_db: tuple[float, float]) -> str:
    rms_db, worst_db = errors_db
    return f"within {rms_db:.2f} dB RMS, {worst_db:.1f} dB at worst"


def lost_phase_notes(request: Request) -> list[str]:
    """For biquads with no FIR beside them."""
    eq = request.eq
    if recorded_phase(eq, request.record):
        return [
            "bands cannot undo the phase of crossovers, so this keeps the level only, with the"
            " speakers' own delays and no latency"
        ]
    if gain_tells_all(eq):
        return []
    notes = ["the filter is not minimum phase: only its gain is fitted, not its phase"]
    if eq.channels > 1 and not request.record:
        notes.append(
            "a delay between its speakers may be lost with the phase; check their timing, or if"
            " roomeq designed it, put its JSON beside it and export again"
        )
    return notes

"""Where the boost limit stops the target, for all the speakers at once."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from roomeq.equalizer.scoring.shortfall import Shortfall
from roomeq.report.wording import listed

_NEAR_RATIO = 2 ** (1 / 6)  # stretches with a smaller gap are heard as one
_MOST_TOLD = 3


@dataclass(frozen=True, kw_only=True)
class WeakStretch:
    """The shortfalls of these `inputs` that overlap, with the deepest point of any."""

    inputs: tuple[str, ...]
    low_hz: float
    high_hz: float
    deepest_hz: float
    deepest_db: float


def weak_stretches(shortfalls: Iterable[Shortfall]) -> list[WeakStretch]:
    """From the lowest."""
    shortfalls = list(shortfalls)
    groups: list[list[Shortfall]] = []
    for one in sorted(shortfalls, key=lambda one: one.low_hz):
        if groups and one.low_hz < _NEAR_RATIO * max(other.high_hz for other in groups[-1]):
            groups[-1].append(one)
        else:
            groups.append([one])
    return [_merged([one for one in shortfalls if one in group]) for group in groups]


def _merged(group: list[Shortfall]) -> WeakStretch:
    deepest = max(group, key=lambda one: one.deepest_db)
    return WeakStretch(
        inputs=tuple(dict.fromkeys(one.name for one in group)),
        low_hz=min(one.low_hz for one in group),
        high_hz=max(one.high_hz for one in group),
        deepest_hz=deepest.deepest_hz,
        deepest_db=deepest.deepest_db,
    )


def shortfall_sentence(shortfalls: list[Shortfall]) -> str:
    """Empty if the limit stops nothing. Of many stretches, it names the deepest."""
    stretches = weak_stretches(shortfalls)
    if not stretches:
        return ""
    deepest = sorted(stretches, key=lambda stretch: -stretch.deepest_db)[:_MOST_TOLD]
    clauses = [
        f"by up to {s.deepest_db:.0f} dB {_where(s)} ({', '.join(s.inputs)})"
        for s in stretches
        if s in deepest
    ]
    if len(stretches) > _MOST_TOLD:
        clauses.append("by less elsewhere")
    return f"The boost limit keeps the bass below the target {listed(clauses)}."


def _where(stretch: WeakStretch) -> str:
    low, high = round(stretch.low_hz), round(stretch.high_hz)
    return f"from {low} to {high} Hz" if high > low else f"at {low} Hz"


def shortfall_summary(shortfalls: list[Shortfall]) -> dict[str, Any] | None:
    stretches = [
        {
            "inputs": list(stretch.inputs),
            "range_hz": [round(stretch.low_hz, 1), round(stretch.high_hz, 1)],
            "deepest_hz": round(stretch.deepest_hz, 1),
            "deepest_db": round(stretch.deepest_db, 1),
        }
        for stretch in weak_stretches(shortfalls)
    ]
    return {"text": shortfall_sentence(shortfalls), "stretches": stretches} if stretches else None

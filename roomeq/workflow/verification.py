"""Scoring a filter that exists, with what its record says if it has one."""

from dataclasses import replace
from typing import Any

from roomeq.acoustics.response import Room
from roomeq.core.errors import require_kind
from roomeq.core.filter import Filter
from roomeq.equalizer.scoring.plain import Staging
from roomeq.equalizer.scoring.verification import score_filter
from roomeq.equalizer.target import Target
from roomeq.workflow.resolution import limits_of, scoring_of, target_of
from roomeq.workflow.result import Result
from roomeq.workflow.settings import Settings


def verify(
    eq: Filter, room: Room, settings: Settings | None = None, *, before: Room | None = None
) -> Result:
    """Score `eq` on `room`, against the target and over the range in `settings`.

    If `room` was measured through `eq`, `before` is the room without it, and the result holds the
    prediction beside the measurement.
    """
    settings = settings or Settings()
    require_kind("eq", eq, Filter, "load_filter")
    require_kind("room", room, Room, "load_measurements")
    require_kind("settings", settings, Settings, "Settings or load_preset")
    if before is not None:
        require_kind("before", before, Room, "load_measurements")
    return verify_with_record(eq, room, settings, before, {})


def verify_with_record(
    eq: Filter, room: Room, settings: Settings, before: Room | None, record: dict[str, Any]
) -> Result:
    """With the filter's own `record`, its preamp, trims and target are known and not estimated."""
    points = record.get("target_curve")
    target = Target.from_points(points) if points else target_of(settings)
    settings = replace(settings, weights=None, rate=None, taps=None)  # those were the design's
    evaluation = score_filter(
        eq,
        room,
        scoring_of(settings, target),
        limits_of(settings),
        before=before,
        claim=settings.timing,
        staging=_staging(record) if record else None,
    )
    return Result(evaluation, settings)


def _staging(record: dict[str, Any]) -> Staging:
    return Staging(
        preamp_db=record["preamp_db"],
        trims_db=[speaker["trim_db"] for speaker in record["speakers"]],
        delays_samples=[speaker["delay_samples"] for speaker in record["speakers"]],
    )

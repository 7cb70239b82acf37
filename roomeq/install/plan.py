"""What installing or removing will do, so that the owner can read it first."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from roomeq.core.arrays import to_db
from roomeq.core.filter import Filter, fingerprint
from roomeq.devices.mixer.installed import HostName, InstalledFilter
from roomeq.streaming.loudness import loudness_gain, quietest_gain_db


@dataclass(frozen=True, kw_only=True)
class InstallPlan:
    """Nothing has changed until `carry_out` is called. It gives more notes."""

    changes: list[str]
    notes: list[str] = field(default_factory=list)
    carry_out: Callable[[], list[str]]


@dataclass(frozen=True, kw_only=True)
class InstallStatus:
    """`fault` is why the filter is not heard, with the remedy; None while it runs."""

    installed: InstalledFilter
    fault: str | None


def record_of(eq: Filter, host: HostName, device: str, output: str) -> InstalledFilter:
    return InstalledFilter(
        name=str(Path(eq.name).resolve()) if eq.files else eq.name,
        host=host,
        gain_db=quietest_gain_db(eq),
        loudness_db=float(to_db(loudness_gain(eq) ** 2)),
        sha256=fingerprint(eq.taps) if eq.files else "",
        has_crossover=bool(eq.routing and eq.routing.has_mains_and_subs),
        date=date.today().isoformat(),
        device=device,
        output=output,
    )


def rise_db(old: InstalledFilter, new: InstalledFilter) -> float:
    """How much louder music is through the new filter."""
    return (new.loudness_db or 0) - (old.loudness_db or 0)

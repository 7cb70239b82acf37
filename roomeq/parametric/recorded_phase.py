"""What a filter's record says of the crossovers that it undoes."""

from dataclasses import dataclass
from typing import Any

from roomeq.core.allpass import AllPass
from roomeq.core.errors import damage_refused, require
from roomeq.core.filter import Filter


@dataclass(frozen=True, kw_only=True)
class RecordedPhase:
    latency_s: float  # that undoing them adds
    sections: list[tuple[AllPass, ...]]  # for each input
    delays_s: list[float]  # that align each speaker, which no silence at the start shows any more


def recorded_phase(eq: Filter, record: dict[str, Any]) -> RecordedPhase | None:
    """None for a filter that undoes none. A subwoofer has the first main's sections."""
    require(
        record or eq.routing or not eq.latency_s,
        f"{eq.name}: undoes crossovers, so this export needs its record for the speakers' delays;"
        " save the design, and export what load_filter() reads from that file",
    )
    if not record.get("phase"):
        return None
    latency_s, by_name = recorded_crossovers(eq, record["phase"])
    if not latency_s:
        return None
    with damage_refused(eq.name, "phase"):
        first, *_ = by_name.values()
        delays_s = [speaker["delay_samples"] / eq.rate for speaker in record["speakers"]]
        if not (0 < latency_s <= eq.latency_s and all(0 <= delay_s < 1 for delay_s in delays_s)):
            raise ValueError("a time is out of its range")
    sections = [by_name.get(name, first) for name in eq.inputs]
    return RecordedPhase(latency_s=latency_s, sections=sections, delays_s=delays_s)


def recorded_crossovers(
    eq: Filter, phase: dict[str, Any]
) -> tuple[float, dict[str, tuple[AllPass, ...]]]:
    """Of a record's `phase`: the latency in seconds that it adds, and each main's sections."""
    with damage_refused(eq.name, "phase"):
        return float(phase["latency_s"]), {
            speaker["name"]: tuple(map(_section, speaker["all_passes"]))
            for speaker in phase["speakers"]
        }


def _section(entry: dict[str, Any]) -> AllPass:
    section = AllPass(**entry)
    if not (section.hz > 0 and (section.q is None or section.q > 0)):
        raise ValueError("a section is out of its range")
    return section

"""A filter's latency: what the user is told of it, and the delay for channels with no filter."""

from collections.abc import Collection, Iterable

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.filter import Filter
from roomeq.io.audio.audiofile import wav_bytes


def latency_notes(filters: Collection[Filter]) -> list[str]:
    """Of one filter at the rates that are exported. Conversion may have added to its latency.

    A minimum-phase filter has none to tell of.
    """
    if not any(eq.routing or eq.latency_s for eq in filters):
        return []
    rates_by_latency: dict[str, list[str]] = {}
    for eq in filters:
        rates_by_latency.setdefault(f"{1000 * eq.latency_s:.1f} ms", []).append(str(eq.rate))
    latencies = [
        f"{latency} at {', '.join(rates)} Hz" if len(rates_by_latency) > 1 else latency
        for latency, rates in rates_by_latency.items()
    ]
    return [f"the filter's latency is {'; '.join(latencies)}; the host's own buffers add to that"]


def latency_samples(eq: Filter) -> int:
    return round(eq.latency_s * eq.rate)


def matching_delay(eq: Filter) -> Array:
    """Taps, as many as the filter's, that only hold the sound back as long as it does."""
    return np.eye(1, len(eq.taps), latency_samples(eq))[0]


def delay_wav_name(rate: object) -> str:
    return f"roomeq-delay-{rate}.wav"


def delay_wavs(filters: Iterable[Filter]) -> dict[str, str | bytes]:
    """A file for each rate, and not a host's own delay, since the latency can differ by rate."""
    return {
        delay_wav_name(eq.rate): wav_bytes(np.trim_zeros(matching_delay(eq), "b"), eq.rate)
        for eq in filters
    }

"""The paths of a filter that mixes: their names, their files, and what the user is told of them."""

from collections.abc import Iterable, Sequence

from roomeq.core.filter import Filter
from roomeq.core.layout import listed
from roomeq.export.bundle import safe_names
from roomeq.io.audio.audiofile import wav_bytes


def path_labels(eq: Filter) -> list[str]:
    """For each column of the taps, a safe and distinct name such as L-to-SW1."""
    inputs, outputs = safe_names(eq.inputs), safe_names(eq.outputs)
    names = [f"{inputs[source]}-to-{outputs[sink]}" for source, sink in eq.paths]
    distinct = len({name.lower() for name in names}) == len(names)
    return names if distinct else [f"{k}-{name}" for k, name in enumerate(names, 1)]


def paths_into(eq: Filter, output: int) -> list[int]:
    return [path for path, (_, sink) in enumerate(eq.paths) if sink == output]


def path_wav_name(label: str, rate: object) -> str:
    return f"roomeq-{label}-{rate}.wav"


def wav_per_path(filters: Iterable[Filter]) -> dict[str, str | bytes]:
    """Mono files: every host reads those, and none can take one for a set of speakers."""
    return {
        path_wav_name(label, eq.rate): wav_bytes(taps, eq.rate)
        for eq in filters
        for label, taps in zip(path_labels(eq), eq.taps.T, strict=True)
    }


def wiring_step(inputs: Sequence[str], outputs: Sequence[str]) -> str:
    return (
        f"Inputs: {listed(inputs)}. Outputs: {listed(outputs)}. Check that each speaker is on"
        " its output before you play: a sub's signal can harm a small speaker."
    )

"""Which output each speaker is on: as it was measured, unless the user says otherwise.

Measuring, playing, piping and exporting all settle that here.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from roomeq.core.errors import argument, require
from roomeq.core.speakers import is_typeable, parse_speakers, role_of, same_speaker


@dataclass(frozen=True, kw_only=True)
class Wiring:
    """How the speakers were connected when they were measured, as far as that is known."""

    outputs: tuple[tuple[str, int], ...] = ()  # a speaker, and its output from 0
    subs: tuple[str, ...] = ()
    device: str | None = None
    host_api: str | None = None

    def summary(self) -> dict[str, Any]:
        """For the JSON, where outputs count from 1."""
        outputs = {name: output + 1 for name, output in self.outputs}
        return {
            "outputs": outputs,
            "subs": list(self.subs),
            "device": self.device,
            "host_api": self.host_api,
        }

    @classmethod
    def from_summary(cls, facts: Mapping[str, Any]) -> "Wiring":
        """Raises ValueError, KeyError or TypeError if they are damaged."""
        outputs, device, host_api = dict(facts["outputs"]), facts["device"], facts["host_api"]
        numbered = all(is_typeable(n) and type(k) is int and k > 0 for n, k in outputs.items())
        named = all(isinstance(n, str) for n in (*facts["subs"], device or "", host_api or ""))
        if not (numbered and named and len(set(outputs.values())) == len(outputs)):
            raise ValueError("no wiring")
        return cls(
            outputs=tuple((name, number - 1) for name, number in outputs.items()),
            subs=tuple(facts["subs"]),
            device=device,
            host_api=host_api,
        )

    def layout(self, speakers: Sequence[str], given: str | None) -> str | None:
        """As in "L=1,R=2,SW=5": what is `given`, and the other `speakers` where they were
        measured. None leaves them to go by name, as left and right on their usual outputs do."""
        measured = {name: output for name, output in self.outputs if name in speakers}
        if not given and all(role_of(name) == "LR"[k : k + 1] for name, k in measured.items()):
            return None
        named = {same_speaker(name).casefold() for name in _names_in(given)}
        left = [(n, k) for n, k in measured.items() if same_speaker(n).casefold() not in named]
        return ",".join([*filter(None, [given]), *(f"{name}={k + 1}" for name, k in left)])

    def require_subs_placed(self, speakers: Sequence[str], layout: str | None, source: str) -> None:
        """A subwoofer that has a main speaker's name must not go to the output of that name."""
        placed = set(map(same_speaker, _names_in(layout)))
        doubtful = [
            name
            for name in speakers
            if name in self.subs
            and role_of(name) not in (None, "LFE")
            and same_speaker(name) not in placed
        ]
        example = ",".join(f"{name}=N" for name in speakers)
        require(
            not doubtful,
            f"{source}: {' and '.join(doubtful)} would go to the outputs of those names, but a"
            " sub's signal can harm a small speaker; give each speaker's output, as in"
            f" {argument('layout', example)}",
        )

    def hazards(self, outputs: Mapping[str, int]) -> list[str]:
        """Of the speakers on these `outputs`, from 0: each sub where a main was measured."""
        subs = set(map(same_speaker, self.subs))
        mains = {output: name for name, output in self.outputs if name not in self.subs}
        return [
            f"the signal of the subwoofer {name} goes to output {output + 1}, where {mains[output]}"
            " was measured; unless you have rewired them, it can harm that speaker"
            for name, output in outputs.items()
            if output in mains and (same_speaker(name) in subs or role_of(name) == "LFE")
        ]

    def hazards_of(self, layout: str | None) -> list[str]:
        return self.hazards(parse_speakers(layout)) if layout else []


def _names_in(layout: str | None) -> list[str]:
    items = layout.replace(":", "=").split(",") if layout else []
    return [item.partition("=")[0].strip() for item in items]

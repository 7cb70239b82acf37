"""Which output each speaker is on: as it was measured, unless the user says otherwise.

Measuring, playing, piping and exporting all settle that here.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from roomeq.core.errors import argument, require
from roomeq.core.speakers import is_typeable, parse_speakers, role_of, same_speaker

DESKTOP_HOST_APIS = "PipeWire", "PulseAudio"
WINDOWS_MIXER = "MME", "Windows DirectSound", "Windows WASAPI"
WINDOWS_DEFAULTS = "Microsoft Sound Mapper", "Primary Sound Driver"  # no devices, but the default
_FRONT_PAIR = 2  # outputs, which every device has in the same order


@dataclass(frozen=True, kw_only=True)
class Wiring:
    """How the speakers were connected when they were measured, as far as that is known."""

    outputs: tuple[tuple[str, int], ...] = ()  # a speaker, and its output from 0
    subs: tuple[str, ...] = ()
    device: str | None = None
    host_api: str | None = None
    # Never stored, and known only while the device is there: see `devices.measured.located`.
    node: str | None = None  # its name on the desktop
    positions: tuple[str, ...] = ()  # the names of its outputs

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

    def measured(self, speakers: Sequence[str]) -> dict[str, int]:
        """The output of each of these that has one, under any spelling of its name."""
        known = {_key(name): output for name, output in self.outputs} | dict(self.outputs)
        subs = [output for name, output in self.outputs if role_of(name) == "LFE"]
        if len(subs) == 1:  # SW or LFE can only mean that one
            known[_key("LFE")] = subs[0]
        found = {name: known.get(name, known.get(_key(name))) for name in speakers}
        return {name: output for name, output in found.items() if output is not None}

    def is_sub(self, name: str) -> bool:
        return role_of(name) == "LFE" or _key(name) in map(_key, self.subs)

    @property
    def mains(self) -> dict[str, int]:
        return {name: output for name, output in self.outputs if not self.is_sub(name)}

    def layout(self, speakers: Sequence[str], given: str | None) -> str | None:
        """As in "L=1,R=2,SW=5": the numbers that are `given`, and the other `speakers` where they
        were measured. None leaves them to go by name, as left and right on their usual outputs do.
        """
        measured = self.measured(speakers)
        if not given:
            return None if self._are_usual(measured, len(speakers)) else as_layout(measured)
        items = _items(given)
        moved = {int(number) - 1: name for name, number in items if number.isdecimal()}
        unnumbered = self.measured([name for name, number in items if not number])
        named = {_key(name) for name, _ in items}
        left = {name: output for name, output in measured.items() if _key(name) not in named}
        subs = [name for name in speakers if role_of(name) == "LFE"]
        if len(subs) == 1 and _key("LFE") in named:
            left.pop(subs[0], None)
        for name, output in (unnumbered | left).items():
            require(
                output not in moved,
                f"{argument('layout', given)}: puts {moved.get(output)} on output {output + 1},"
                f" where {name} was measured; give {name} an output too",
            )
        typed = [
            as_layout({name: unnumbered[name]}) if name in unnumbered else text
            for text, (name, _) in zip(given.split(","), items, strict=True)
        ]
        return ",".join([*typed, as_layout(left)] if left else typed)

    def _are_usual(self, measured: Mapping[str, int], speakers: int) -> bool:
        """Left is on 1 and right on 2. A lone speaker with a name of the owner's is on either."""
        return all(
            output < _FRONT_PAIR
            and not self.is_sub(name)
            and (role_of(name) == "LR"[output] or (speakers == 1 and not role_of(name)))
            for name, output in measured.items()
        )

    def moved_to(self, outputs: Mapping[str, int]) -> "Wiring":
        """With these speakers on these outputs, if any speaker's output was known."""
        taken = set(outputs.values())
        others = [(name, k) for name, k in self.outputs if name not in outputs and k not in taken]
        typeable = [(name, k) for name, k in outputs.items() if is_typeable(name)]
        return replace(self, outputs=(*typeable, *others)) if self.outputs else self

    def is_past_front_pair(self, speakers: Sequence[str]) -> bool:
        """Whether any is on an output that hosts and drivers number differently."""
        return any(output >= _FRONT_PAIR for output in self.measured(speakers).values())

    @property
    def in_wav_order(self) -> bool:
        """Whether roomeq numbered the device's outputs by their names, which ALSA does not."""
        is_surround = self.host_api == "ALSA" and (self.device or "").startswith("surround")
        return is_surround or self.host_api in DESKTOP_HOST_APIS

    @property
    def in_alsa_order(self) -> bool:
        """Whether the numbers are an ALSA card's own, which tell nothing of their positions."""
        return self.host_api == "ALSA" and not self.in_wav_order

    def order_notes(self, speakers: Sequence[str]) -> list[str]:
        """For bare channels, which the user takes to the device."""
        if not (self.in_wav_order and self.is_past_front_pair(speakers)):
            return []
        return [
            f"the outputs are numbered as `roomeq devices` lists those of {self.device}. ALSA has"
            " surround in another order, often L R BL BR C LFE; to play through it, give each"
            " speaker's output in that order with `layout`"
        ]

    def require_subs_placed(self, speakers: Sequence[str], layout: str | None, source: str) -> None:
        """A subwoofer that has a main speaker's name must not go to the output of that name."""
        placed = {_key(name) for name, number in _items(layout) if number}
        doubtful = [
            name
            for name in speakers
            if name in self.subs and role_of(name) not in (None, "LFE") and _key(name) not in placed
        ]
        require(
            not doubtful,
            f"{source}: {' and '.join(doubtful)} would go to the outputs of those names, but a"
            " sub's signal can harm a small speaker; give each speaker's output, as in"
            f" {asking_for(speakers)}",
        )

    def require_outputs(self, outputs: Mapping[str, int], device: str, count: int) -> None:
        """Those of these speakers that are where they were measured must fit the `device`."""
        for name, output in self.measured(list(outputs)).items():
            require(
                output < count or output != outputs[name],
                f"{device}: has {count} output{'s' * (count != 1)}, but {name} was measured on"
                f" output {output + 1}; choose another `sink`, or give each speaker's output, as"
                f" in {asking_for(list(outputs))}",
            )

    def hazards(self, outputs: Mapping[str, int]) -> list[str]:
        """Of the speakers on these `outputs`, from 0: each sub where a main was measured."""
        mains = {output: name for name, output in self.outputs if not self.is_sub(name)}
        return [
            f"the signal of the subwoofer {name} goes to output {output + 1}, where {mains[output]}"
            " was measured; unless you have rewired them, it can harm that speaker"
            for name, output in outputs.items()
            if output in mains and self.is_sub(name)
        ]

    def hazards_of(self, layout: str | None) -> list[str]:
        """A speaker with no number in it is taken to be where it was measured."""
        numbered = self.layout((), layout)
        return self.hazards(parse_speakers(numbered)) if numbered else []


def as_layout(outputs: Mapping[str, int]) -> str:
    return ",".join(f"{name}={output + 1}" for name, output in outputs.items())


def asking_for(speakers: Sequence[str]) -> str:
    """For a message: the `layout` whose numbers the user is to fill in."""
    return argument("layout", ",".join(f"{name}=N" for name in speakers if name))


def _key(name: str) -> str:
    return same_speaker(name).casefold()


def _items(layout: str | None) -> list[tuple[str, str]]:
    """Each speaker's name, and its number as typed, if it has one."""
    items = [item.partition("=") for item in layout.replace(":", "=").split(",")] if layout else []
    return [(name.strip(), number.strip()) for name, _, number in items]

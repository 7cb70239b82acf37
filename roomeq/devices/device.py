"""One audio device: its rates, its channels, and the stream that reaches them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from roomeq.core.errors import DeviceLostError, RoomeqError, argument, require
from roomeq.core.layout import listed
from roomeq.core.speakers import ALSA_ORDER
from roomeq.devices import desktop, portaudio
from roomeq.devices.channels import (
    CORE_AUDIO,
    WINDOWS_HOST_APIS,
    Lanes,
    in_wav_order,
    numbered,
    output_names_of,
)
from roomeq.devices.plugins import Passage, aimed

Direction = Literal["input", "output"]
COMMON_RATES_HZ = (44_100, 48_000, 88_200, 96_000, 176_400, 192_000)
ARGUMENTS: dict[Direction, str] = {"input": "source", "output": "sink"}


def lost(name: str) -> DeviceLostError:
    return DeviceLostError(
        f"{name}: the audio device or its server went away; reconnect or restart it, and try again"
    )


@dataclass(frozen=True)
class Device:
    """One of PortAudio's devices; or a desktop's `node`, which a `passage` leads to."""

    index: int
    name: str
    host_api: str
    inputs: int
    outputs: int
    default_rate: int
    node: desktop.Node | None = None
    passage: Passage | None = None
    namesakes: tuple["Device", ...] = ()  # the others of its name and host API
    uncut_name: str = ""  # MME cuts `name` short
    twin_of: int | None = None  # the number of the first entry for the same device
    is_alias: bool = False  # of whichever device is the default, which is its twin

    @property
    def whole_name(self) -> str:
        return self.uncut_name or self.name

    def portaudio_index(self, sd: Any, direction: Direction) -> int:
        """In PortAudio's list of now, which may be newer than the one that `index` is from."""
        own = self.name, self.host_api
        name, host_api = (self.passage.plugin, "ALSA") if self.passage else own
        hosts = sd.query_hostapis()
        found = [
            index
            for index, facts in enumerate(sd.query_devices())
            if (facts["name"], hosts[facts["hostapi"]]["name"]) == (name, host_api)
            and facts[f"max_{direction}_channels"]
        ]
        others = [d.index for d in self.namesakes if d.channels(direction)]
        if len(found) != len(others) + 1:  # of two equal cards, it is not known which is left
            raise lost(self.name)
        return found[sum(index < self.index for index in others)]

    @property
    def is_monitor(self) -> bool:
        return bool(self.node and self.node.monitor_of)

    @cached_property
    def cycle_s(self) -> float:
        """A desktop's server takes at least so much at once, in however many blocks."""
        return desktop.shortest_cycle_s() if self.node else 0.0

    def channels(self, direction: Direction) -> int:
        return self.inputs if direction == "input" else self.outputs

    def channel_names(self, direction: Direction) -> tuple[str, ...]:
        """In the order of roomeq's numbers; none where the device does not tell."""
        if self.node:
            return self.node.channel_names
        return in_wav_order(self._stream_names(direction))

    def _stream_names(self, direction: Direction) -> tuple[str, ...]:
        if self.passage:
            return self.passage.names
        if direction == "input":
            return ()
        return output_names_of(self.name, self.host_api, self.outputs)

    def lanes(self, direction: Direction, count: int) -> Lanes:
        """The stream to open, so that the first `count` channels pass unmixed."""
        self.require_channels(direction, count)
        carried = self._stream_names(direction)
        if not carried:
            return Lanes(self._width(direction, count), tuple(range(count)))
        wanted = self.channel_names(direction)[:count]
        require(
            set(wanted) <= set(carried) and len(set(wanted)) == count,
            f"{self.name}: not all of its channels {listed(wanted)} can be reached by name; install"
            f" pipewire-alsa, or choose the card itself as `{ARGUMENTS[direction]}`",
        )
        return Lanes(len(carried), tuple(map(carried.index, wanted)))

    def _width(self, direction: Direction, count: int) -> int:
        """Windows and macOS choose the speakers of a stream with fewer channels than the device,
        and may mix its inputs down. JACK does neither, and ALSA's plugins make their counts up."""
        exact = self.host_api == "ALSA" or "JACK" in self.host_api
        return count if exact else self.channels(direction)

    def numbered(self, layout: str) -> str:
        """The layout, with each unnumbered speaker on the output of its name, if the outputs
        have surround names."""
        return numbered(layout, self.channel_names("output"), self.name)

    @property
    def hides_its_order(self) -> bool:
        """Of its outputs: they have no names, and are seldom in the order of a WAV file."""
        return self.host_api == "ALSA" and not self.channel_names("output")

    def cautions(self, channels: int | None = None) -> list[str]:
        """What to know before playing on the first `channels` outputs (default: on any)."""
        if self.node:
            return self._behind_a_filter(self.node) if self.node.is_sink else []
        if self.hides_its_order and (channels or self.outputs) > 2:
            return [
                f"{self.name}: does not name its outputs, so those past 2 are in its own order,"
                f" often {listed(ALSA_ORDER[:6])}; check them, and number the speakers in `layout`"
            ]
        if self.host_api == CORE_AUDIO and (channels or self.outputs) > 2:
            return [
                f"{self.name}: macOS does not name its outputs, and the centre and the LFE may be"
                " swapped; look their numbers up in Audio MIDI Setup, under Configure Speakers, and"
                " number the speakers in `layout`"
            ]
        return []

    @property
    def is_own_filter(self) -> bool:
        return bool(self.node and self.node.name == desktop.OWN_SINK)

    def _behind_a_filter(self, node: desktop.Node) -> list[str]:
        real = desktop.behind(node.name)
        if real is None:
            return []
        kind = "roomeq's own filter" if self.is_own_filter else "a filter or a virtual output"
        if not real:
            return [f"{self.name}: is {kind}; choose a real output of `roomeq devices` with `sink`"]
        described = {found.name: found.description for found in desktop.nodes()}
        names = " and ".join(described.get(name, name) for name in real)
        return [
            f"{self.name}: is {kind} in front of {names}; to go around it, choose that with"
            f" {argument('sink', real[0])}"
        ]

    @property
    def no_permission(self) -> str:
        """Of an input that Windows does not open, or that gives only zeros on macOS."""
        if self.host_api == CORE_AUDIO:
            return (
                f"{self.name}: gives pure silence, as it does with no permission for the"
                " microphone; allow your terminal app in System Settings > Privacy & Security >"
                " Microphone and open the terminal again, or else unmute the input"
            )
        return (
            f"{self.name}: Windows refuses to record, as it does with no permission for the"
            " microphone; allow desktop apps in Settings > Privacy & security > Microphone, or"
            " else close the program that holds it"
        )

    @property
    def is_silent_without_permission(self) -> bool:
        return self.host_api == CORE_AUDIO

    def supports(self, direction: Direction, rate: int) -> bool:
        few = min(2, self.channels(direction))
        width = len(self._stream_names(direction)) or self._width(direction, few)

        def takes_it(sd: Any) -> bool:
            check = sd.check_input_settings if direction == "input" else sd.check_output_settings
            try:
                with aimed(self.passage):
                    check(self.portaudio_index(sd, direction), width, "float32", samplerate=rate)
            except sd.PortAudioError:
                return False
            return True

        return portaudio.call(takes_it)

    def rates(self, direction: Direction) -> list[int]:
        candidates = sorted({*COMMON_RATES_HZ, self.default_rate})
        return [rate for rate in candidates if self.supports(direction, rate)]

    def choose_rate(self, direction: Direction, demanded: int | None, preferred: int) -> int:
        """`demanded` or an error; with no demand, `preferred` or else the device's own."""
        for rate in [demanded] if demanded else [preferred, self.default_rate]:
            if self.supports(direction, rate):
                return rate
        offered = ", ".join(map(str, self.rates(direction)))
        if not offered and direction == "input" and self.host_api in WINDOWS_HOST_APIS:
            raise RoomeqError(self.no_permission)
        require(offered, f"{self.name}: cannot be opened; close the program that holds it")
        raise RoomeqError(f"{self.name}: does not run at {rate} Hz; give `rate` one of {offered}")

    def require_channels(self, direction: Direction, count: int) -> None:
        require(
            count <= self.channels(direction),
            f"{self.name}: has {self.channels(direction)} {direction} channels, and {count} are"
            f" needed; choose another `{ARGUMENTS[direction]}` from `roomeq devices`",
        )

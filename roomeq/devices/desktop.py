"""The microphones and outputs of a PipeWire or PulseAudio desktop, as `pactl` tells them."""

import os
import re
import subprocess
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from roomeq.devices.channels import in_wav_order

OWN_SINK = "roomeq"  # of the filter that is exported for PipeWire
OWN_STREAM = "roomeq-output"  # by which that plays on the real output
_TIMEOUT_S = 3
_MOMENT_BYTES = 16_384  # of silence
_USUAL_CYCLE_S = 0.02  # of a server that does not tell
_NAMES = {
    "front-left": "L",
    "front-right": "R",
    "front-center": "C",
    "rear-left": "BL",
    "rear-right": "BR",
    "rear-center": "BC",
    "side-left": "SL",
    "side-right": "SR",
    "front-left-of-center": "FLC",
    "front-right-of-center": "FRC",
}


@dataclass(frozen=True, kw_only=True)
class Node:
    """A sink or a source. `positions` names its channels, in its own order."""

    name: str
    description: str
    is_sink: bool
    positions: tuple[str, ...]
    rate: int
    on_pipewire: bool
    is_default: bool
    monitor_of: str | None

    @property
    def host_api(self) -> str:
        return "PipeWire" if self.on_pipewire else "PulseAudio"

    @property
    def channel_names(self) -> tuple[str, ...]:
        """In roomeq's order. An interface's microphone sockets are given speakers' names in the
        order of their numbers, so those stay as they are."""
        return in_wav_order(self.positions) if self.is_sink or self.monitor_of else self.positions


def nodes() -> list[Node]:
    """Sinks, then sources, then monitors. There are none without `pactl` or a server."""
    server = _fields(pactl("info"))
    if not server:
        return []
    found = [
        _node(record, kind, server)
        for kind in ("Sink", "Source")
        for record in _records(f"{kind.lower()}s")
        if {"Name", "Channel Map"} <= record.keys()
    ]
    return sorted(found, key=lambda node: node.monitor_of is not None)


def _node(record: dict[str, str], kind: str, server: dict[str, str]) -> Node:
    name = record["Name"]
    rate = re.search(r"(\d+)Hz", record.get("Sample Specification", ""))
    monitored = record.get("Monitor of Sink", "n/a")
    return Node(
        name=name,
        description=record.get("Description") or name,
        is_sink=kind == "Sink",
        positions=tuple(_NAMES.get(p, p.upper()) for p in record["Channel Map"].split(",")),
        rate=(int(rate[1]) if rate else 0) or 48_000,
        on_pipewire="PipeWire" in server.get("Server Name", ""),
        is_default=name
        == (os.environ.get(f"PULSE_{kind.upper()}") or server.get(f"Default {kind}")),
        monitor_of=None if monitored == "n/a" else monitored,
    )


def behind(sink: str) -> list[str] | None:
    """The names of the real sinks that a filter or virtual sink plays on, or None for a real one.

    If its sound ends in a virtual sink, that is named. The list is empty for roomeq's own filter
    where it reaches no sink.
    """
    sinks = {record["Name"]: record for record in _records("sinks") if "Name" in record}
    feeds = _links()
    streams = _records("sink-inputs")
    for name, record in sinks.items():
        following = feeds.setdefault(name, set())
        if master := record.get("device.master_device"):
            following.add(master)
        group = record.get("node.link-group")  # which a filter's two ends share
        targets = {s.get("Sink") for s in streams if group and s.get("node.link-group") == group}
        following.update(other for other, found in sinks.items() if found["#"] in targets)

    def is_filter(name: str) -> bool:
        record = sinks.get(name, {})
        return (
            "node.link-group" in record
            or record.get("device.class") == "filter"
            or name.startswith(("easyeffects", "jamesdsp"))
        )

    if "HARDWARE" in sinks.get(sink, {}).get("Flags", "") and not is_filter(sink):
        return None
    reached, waiting = {sink}, [sink]
    while waiting:
        fresh = feeds.get(waiting.pop(), set()) - reached
        reached |= fresh
        waiting += fresh
    others = [name for name in sinks if name in reached - {sink}]
    real = [name for name in others if not is_filter(name)] or others
    return real if real or sink == OWN_SINK else None


def _links() -> dict[str, set[str]]:
    """Which PipeWire nodes each one feeds. EasyEffects links its own, unseen by `pactl`."""
    feeds: dict[str, set[str]] = {}
    for source, target in port_links():
        feeds.setdefault(source.rpartition(":")[0], set()).add(target.rpartition(":")[0])
    return feeds


def port_links() -> list[tuple[str, str]]:
    """PipeWire's links, from one "node:port" to another."""
    links, port = [], ""
    for line in ask("pw-link", "--links").splitlines():
        if not line.startswith(" "):
            port = line.strip()
        elif "|->" in line:
            links.append((port, line.partition("|->")[2].strip()))
    return links


def _records(kind: str) -> list[dict[str, str]]:
    """The fields and properties of each entry, with its number under "#".

    This reads the text, since `pactl` has JSON only from version 16, where it loses any
    description that is not ASCII.
    """
    _, *pieces = re.split(r"^\S.* #(\d+)$", pactl("list", kind), flags=re.MULTILINE)
    return [
        _fields(text) | dict(re.findall(r'^\t\t(\S+) = "(.*)"$', text, re.MULTILINE)) | {"#": index}
        for index, text in zip(pieces[::2], pieces[1::2], strict=True)
    ]


def _fields(text: str) -> dict[str, str]:
    return dict(re.findall(r"^\t?(\w[\w ]*): (.*)$", text, re.MULTILINE))


def sink_fields(name: str) -> dict[str, str]:
    """All that `pactl` lists of one sink; nothing if there is none of this name."""
    return next((record for record in _records("sinks") if record.get("Name") == name), {})


def programs_on(sink: str) -> list[dict[str, str]]:
    """The streams that play straight on it. A filter in front of it is no program."""
    sinks = _records("sinks")
    numbers = {record["#"] for record in sinks if record.get("Name") == sink}
    filters = {record.get("node.link-group") for record in sinks} - {None}
    return [
        stream
        for stream in _records("sink-inputs")
        if stream.get("Sink") in numbers
        and stream.get("node.link-group") not in filters
        and stream.get("node.name") != OWN_STREAM
    ]


def is_in_use(sink: str) -> bool:
    return any(stream.get("Corked") != "yes" for stream in programs_on(sink))


@contextmanager
def on_removal(told: Callable[[], None]) -> Iterator[None]:
    """Within, `told` is called on another thread whenever a sink or a source goes away."""
    events = subprocess.Popen(
        ["pactl", "subscribe"],
        env=os.environ | {"LC_ALL": "C"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )

    def follow() -> None:
        with events:
            for line in events.stdout or ():
                if re.search(rb"'remove' on (sink|source) #", line):
                    told()

    threading.Thread(target=follow, daemon=True).start()
    try:
        yield
    finally:
        events.kill()


def wake(sink: str | None) -> bool:
    """Play a moment of silence on it, if it is suspended. Says whether it was."""
    sink = sink or default_sink()
    if is_suspended := sink_fields(sink).get("State") == "SUSPENDED":
        ask("pacat", "-d", sink, given=bytes(_MOMENT_BYTES))
    return is_suspended


def default_sink() -> str:
    return _fields(pactl("info")).get("Default Sink", "")


def shortest_cycle_s() -> float:
    """The least that the server takes or gives at once, whatever a program asks for."""
    told = re.findall(r"key:'clock\.(\S+)' value:'(\d+)'", ask("pw-metadata", "-n", "settings"))
    clock = {key: int(value) for key, value in told}
    frames = clock.get("force-quantum") or clock.get("min-quantum")
    rate = clock.get("force-rate") or clock.get("rate")
    return frames / rate if frames and rate else _USUAL_CYCLE_S


def position_of(name: str) -> str:
    """One of roomeq's names of a channel, as `pactl` spells it."""
    return next((position for position, ours in _NAMES.items() if ours == name), name.lower())


def pactl(*arguments: str) -> str:
    return ask("pactl", *arguments)


def ask(*command: str, given: bytes = b"") -> str:
    """What a program prints, in English; nothing if it is absent, fails or hangs."""
    try:
        done = subprocess.run(
            command,
            env=os.environ | {"LC_ALL": "C"},
            input=given,
            capture_output=True,
            timeout=_TIMEOUT_S,
            check=True,
        )
    except (OSError, subprocess.SubprocessError):
        return ""
    return done.stdout.decode(errors="replace")

"""Reaching one of a desktop's devices through ALSA's `pipewire` or `pulse` plugin.

PortAudio cannot name a stream's target or its channels. The plugins take the target from the
environment, and name the channels by their count alone. So roomeq opens a count that has all the
device's names, and asks the server to join equal names and mix nothing.
"""

import json
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from roomeq.core.speakers import ALSA_ORDER
from roomeq.devices.desktop import Node

PLUGINS = ("pipewire", "pulse")
_NAMED_COUNTS = (2, 4, 5, 6, 8)
_FIRST_UNNAMED_COUNT = 9  # from here on, the pipewire plugin's channels join a device's in order
_MOST_PULSE_CHANNELS = 32
_PROPERTIES = {
    "stream.dont-remix": "true",
    # Without these, a stream whose device is unplugged moves to other speakers.
    "node.dont-reconnect": "true",
    "node.dont-fallback": "true",
}


@dataclass(frozen=True, kw_only=True)
class Passage:
    """The PortAudio device to open for a node, and the names of that stream's channels."""

    plugin: str
    names: tuple[str, ...]
    environment: tuple[tuple[str, str], ...]


def passage_to(node: Node, plugins: Collection[str]) -> Passage | None:
    """Through one of the `plugins` that are installed; None if none will do."""
    if node.on_pipewire and "pipewire" in plugins:
        properties = _PROPERTIES | ({"stream.capture.sink": "true"} if node.monitor_of else {})
        environment = {
            "PIPEWIRE_NODE": node.monitor_of or node.name,
            "PIPEWIRE_PROPS": json.dumps(properties),
        }
        plugin, names = "pipewire", _by_name(node) or _padded(node, _FIRST_UNNAMED_COUNT)
    elif "pulse" in plugins:
        environment = {
            "PULSE_SINK" if node.is_sink else "PULSE_SOURCE": node.name,
            "PULSE_PROP": " ".join(f"{key}={value}" for key, value in _PROPERTIES.items()),
        }
        plugin, names = "pulse", _by_name(node) or _beyond_alsa(node)
    else:
        return None
    return Passage(plugin=plugin, names=names, environment=tuple(environment.items()))


def _alsa_names(node: Node) -> tuple[str, ...]:
    """PipeWire joins a stream's back pair to the sides of a device that has no back pair."""
    if node.on_pipewire and {"SL", "SR", "BL", "BR"} & set(node.positions) == {"SL", "SR"}:
        return ("L", "R", "SL", "SR", "C", "LFE", "", "")
    return ALSA_ORDER


def _by_name(node: Node) -> tuple[str, ...]:
    """The shortest of ALSA's layouts that has all the node's channels, if one has."""
    if len(node.positions) == 1:
        return node.positions
    layouts = (_alsa_names(node)[:count] for count in _NAMED_COUNTS)
    fitting = (names for names in layouts if set(node.positions) <= set(names))
    return next(fitting, ()) if len(set(node.positions)) == len(node.positions) else ()


def _padded(node: Node, count: int) -> tuple[str, ...]:
    return node.positions + ("",) * (count - len(node.positions))


def _beyond_alsa(node: Node) -> tuple[str, ...]:
    """The pulse plugin's stream for other names. It may lack some of the node's."""
    auxiliary = sum(name.startswith("AUX") for name in node.positions)
    if not node.on_pipewire:  # PulseAudio goes by name, and those after ALSA's are AUX0, AUX1...
        return (*ALSA_ORDER, *(f"AUX{k}" for k in range(auxiliary)))[:_MOST_PULSE_CHANNELS]
    if auxiliary == len(node.positions):  # PipeWire joins named channels to these in order
        count = next((count for count in _NAMED_COUNTS if count >= auxiliary), len(ALSA_ORDER))
        return _padded(node, count)[:count]
    return _alsa_names(node)


@contextmanager
def aimed(passage: Passage | None) -> Iterator[None]:
    """A stream that is opened and started within goes to the passage's node."""
    wanted = dict(passage.environment) if passage else {}
    before = {name: os.environ[name] for name in wanted if name in os.environ}
    os.environ.update(wanted)
    try:
        yield
    finally:
        for name in wanted:
            del os.environ[name]
        os.environ.update(before)

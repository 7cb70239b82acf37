"""How PipeWire's filter chain is tied to one device, which may come late, go, and come back.

No property of a stream does that. WirePlumber 0.4 moves a stream whose device is absent to another
output, or ends it; 0.5 never links it again if it has the property that 0.4 needs. So the chain
plays into a relay, PipeWire's combine-stream module, which makes a new stream to the device each
time that appears. The relay copies within one cycle, and adds no latency.
"""

from typing import Any

from roomeq.core.errors import argument, require

RELAY = "roomeq-relay"
# WirePlumber 0.4 knows only the first.
_NO_OTHER_TARGET = {
    "node.dont-reconnect": True,
    "node.dont-fallback": True,
    "node.dont-move": True,
    "node.linger": True,
}
# By this the desktop knows the sink and the stream to the device as two ends of one filter.
_ONE_FILTER = {"node.link-group": "roomeq"}
# WirePlumber 0.4 crashes if a sink goes away while it waits to suspend it.
NEVER_SUSPENDED = {"session.suspend-timeout-seconds": 0}
_PATTERN_SIGNS = "~", "!"  # to PipeWire's rules: a regular expression, and "all but"


def tied_to(device: str, chain: dict[str, Any]) -> list[dict[str, Any]]:
    """The modules of the relay and of the `chain`. The relay takes over the chain's stream."""
    arguments = chain["args"]
    stream = arguments["playback.props"] | _NO_OTHER_TARGET
    own_names = arguments["capture.props"]["node.name"], RELAY
    require(
        not device.startswith(_PATTERN_SIGNS) and device not in own_names,
        f"{argument('device', device)}: give the real output's name, from the second column of:"
        " pactl list short sinks",
    )
    # Under a media.name, WirePlumber remembers where the owner once moved a stream.
    into_relay = stream | {
        "node.name": "roomeq-filtered",
        "media.name": "roomeq filter",
        "target.object": RELAY,
    }
    to_device = stream | _ONE_FILTER | {"media.name": f"roomeq on {device}"}
    chain = chain | {"args": arguments | _ONE_FILTER | {"playback.props": into_relay}}
    return [_relay(device, to_device), chain]  # in this order, so that the chain finds its target


def _relay(device: str, stream: dict[str, Any]) -> dict[str, Any]:
    hidden_sink = {
        "media.class": "Audio/Sink/Internal",  # in no list of outputs, and never the default
        "priority.session": -1,
        **NEVER_SUSPENDED,
        "audio.channels": stream["audio.channels"],
        "audio.position": stream["audio.position"],
    }
    is_the_device = {"node.name": device, "media.class": "~^Audio/(Sink|Duplex)"}
    return {
        "name": "libpipewire-module-combine-stream",
        "flags": ["ifexists", "nofail"],  # a PipeWire before 0.3.65 must still start
        "args": {
            "combine.mode": "sink",
            "node.name": RELAY,
            "node.description": "roomeq",
            "combine.props": hidden_sink,
            "stream.props": stream,
            "stream.rules": [{"matches": [is_the_device], "actions": {"create-stream": {}}}],
        },
    }

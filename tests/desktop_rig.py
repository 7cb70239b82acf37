"""A private PipeWire desktop with no sound card: its own home, runtime folder and bus.

Run as a script, it opens a shell on one that has a 5.1 room, or runs its arguments there.
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from support import RATE, need, need_programs

SURROUND = "FL FR FC LFE RL RR"
_FOREIGN = ("PULSE_", "PIPEWIRE_", "XDG_", "DBUS_", "ALSA_", "WIREPLUMBER_", "JACK_", "DISPLAY")
# The machine's own sound cards and cameras stay out of it.
_NO_HARDWARE = {
    "wireplumber/main.lua.d/89-rig.lua": "".join(
        f"{kind}_monitor.enable = function() end\n" for kind in ("alsa", "v4l2", "libcamera")
    ),
    "wireplumber/bluetooth.lua.d/89-rig.lua": "bluez_monitor.enable = function() end\n",
    "wireplumber/wireplumber.conf.d/rig.conf": "wireplumber.profiles = { main = { hardware.audio"
    " = disabled, hardware.bluetooth = disabled, hardware.video-capture = disabled } }\n",
    "pipewire/pipewire.conf.d/rig.conf": "context.properties = { default.clock.min-quantum"
    " = 1024, default.clock.quantum = 1024 }\n",
    # WirePlumber 0.4.13 crashes when it suspends an idle output that has gone in the meantime.
    # On a real desktop, systemd would start it again.
    "wireplumber/scripts/suspend-node.lua": "\n",
    "pulse/client.conf": "autospawn = no\n",
}
_CLIENT_MODULES = "protocol-native", "client-node", "adapter"
_MONITOR_FOLLOWS_VOLUME = {"monitor.channel-volumes": True}


class Desktop:
    def __enter__(self):
        need_programs("dbus-daemon", "pipewire", "pipewire-pulse", "wireplumber", "pactl", "parec")
        for plugin in "50-pipewire.conf", "50-pulseaudio.conf":
            need(Path("/etc/alsa/conf.d", plugin).exists(), f"ALSA's {plugin} is not installed")
        self._home = tempfile.TemporaryDirectory(prefix="desk")  # a socket's path must be short
        self.folder, self.children = Path(self._home.name), []
        self._plugs = {}  # by an output's name: what makes it appear
        self._plugged = {}  # by the name of one that is there: its own process, if it has one
        bus = f"unix:path={self.folder}/bus"
        self.env = {k: v for k, v in os.environ.items() if not k.startswith(_FOREIGN)} | {
            "HOME": str(self.folder),
            "XDG_RUNTIME_DIR": str(self.folder),
            "DBUS_SESSION_BUS_ADDRESS": bus,
            "DBUS_SYSTEM_BUS_ADDRESS": bus,
            "PULSE_SERVER": f"unix:{self.folder}/pulse/native",
            "JACK_DEFAULT_SERVER": self.folder.name,  # which does not exist
            "JACK_NO_START_SERVER": "1",
        }
        for name, text in _NO_HARDWARE.items():
            path = self.folder / ".config" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        try:
            self.start("dbus-daemon", "--session", "--nofork", f"--address={bus}")
            _wait((self.folder / "bus").exists, "the bus")
            self._start_servers()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for child in reversed(self.children):
            child.kill()
            child.wait()
        # An installed filter is no child of ours, and outlives its server.
        for process in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                if (
                    (process / "cmdline")
                    .read_bytes()
                    .startswith(b"pipewire\0-c\0%s/" % self.folder)
                ):
                    os.kill(int(process.name), signal.SIGKILL)
        self._home.cleanup()

    def _start_servers(self):
        self._servers = [self.start("pipewire")]
        _wait(lambda: self._run("pw-cli", "info", "0"), "PipeWire")
        self._servers += [self.start("wireplumber"), self.start("pipewire-pulse")]
        _wait(lambda: self.pactl("info"), "pipewire-pulse")
        _wait(lambda: '"default"' in self._run("pw-cli", "list-objects", "Metadata"), "WirePlumber")

    def restart(self):
        """As `systemctl --user restart` does it. The cards and rooms appear after the servers, as
        at a boot. The defaults are those that WirePlumber has saved, a second or so after a change.
        """
        for child in filter(None, [*reversed(self._servers), *self._plugged.values()]):
            child.terminate()
            child.wait()
        self._start_servers()
        for name in list(self._plugged):
            self.plug(name)

    def unplug(self, name):
        """Takes a card away, or a room with its microphone."""
        if process := self._plugged.pop(name):
            process.kill()
            process.wait()
        else:
            self._run("pw-cli", "destroy", name)
        _wait(lambda: not self._has(f"{name}.monitor"), f"the removal of {name}")

    def plug(self, name):
        """Brings back a card or a room."""
        self._plugged[name] = self._plugs[name]()

    def start(self, *command, stdout=subprocess.DEVNULL):
        child = subprocess.Popen(command, env=self.env, stdout=stdout, stderr=subprocess.DEVNULL)
        self.children.append(child)
        return child

    def pactl(self, *arguments):
        return self._run("pactl", *arguments)

    def _run(self, *command):
        return subprocess.run(
            command, env=self.env, capture_output=True, text=True, timeout=10, check=False
        ).stdout

    def make_default(self, kind, name):
        self.pactl(f"set-default-{kind}", name)
        _wait(lambda: self.pactl(f"get-default-{kind}").strip() == name, f"the default {kind}")

    def card(self, name, positions, description=None):
        """An output that plays nowhere. Its monitor is an input with the same channels, which
        follows its volume and its mute."""
        properties = {
            "factory.name": "support.null-audio-sink",
            "node.name": name,
            "node.description": description or name,
            "media.class": "Audio/Sink",
            "audio.channels": len(positions.split()),
            "audio.position": ",".join(positions.split()),
            "object.linger": True,
            **_MONITOR_FOLLOWS_VOLUME,
        }
        command = ["pw-cli", "create-node", "adapter", json.dumps(properties, ensure_ascii=False)]

        def appear():
            subprocess.run(command, env=self.env, capture_output=True, timeout=10, check=True)
            self._wait_for(f"{name}.monitor")

        self._plugs[name] = appear
        self.plug(name)

    def chain(self, arguments):
        """A filter chain in a process of its own, which it gives."""
        modules = [{"name": f"libpipewire-module-{name}"} for name in _CLIENT_MODULES]
        modules.append({"name": "libpipewire-module-filter-chain", "args": arguments})
        libraries = {
            "audio.convert.*": "audioconvert/libspa-audioconvert",
            "support.*": "support/libspa-support",
        }
        path = self.folder / f"chain{len(self.children)}.conf"
        path.write_text(json.dumps({"context.spa-libs": libraries, "context.modules": modules}))
        process = self.start("pipewire", "-c", str(path))
        self._wait_for(arguments["capture.props"]["node.name"] + ".monitor")
        return process

    def run_export(self, folder):
        """roomeq's export for PipeWire, in a process of its own. Its device must be there."""
        process = self.start("pipewire", "-c", str(folder / "roomeq-alone.conf"))
        self._wait_for("roomeq.monitor")
        _wait(lambda: "|<- roomeq-output:" in self.links(), "the filter's stream")
        return process

    def links(self):
        return self._run("pw-link", "--links")

    def room(self, positions, heard):
        """The default output "room", and the default stereo input "umik". Its first channel hears
        each position through the impulse response in the file `heard[position]`; its second none.
        """
        positions = positions.split()
        nodes = [{"type": "builtin", "label": "mixer", "name": "air"}]
        nodes += [
            {"type": "builtin", "label": "convolver", "name": p, "config": {"filename": str(path)}}
            for p, path in heard.items()
        ]
        graph = {
            "nodes": nodes,
            "links": [
                {"output": f"{p}:Out", "input": f"air:In {k}"} for k, p in enumerate(heard, 1)
            ],
            "inputs": [f"{p}:In" if p in heard else "null" for p in positions],
            "outputs": ["air:Out", "null"],
        }
        sink = _node("room", "Living room", "Sink", positions) | _MONITOR_FOLLOWS_VOLUME
        source = _node("umik", "UMIK-1", "Source", ["FL", "FR"])
        arguments = {"filter.graph": graph, "capture.props": sink, "playback.props": source}

        def appear():
            process = self.chain(arguments)
            self._wait_for("umik")
            return process

        self._plugs["room"] = appear
        self.plug("room")
        self.make_default("sink", "room")
        self.make_default("source", "umik")

    @contextmanager
    def listening(self, sink):
        """Gives a list, which afterwards has the peak of each of the sink's own channels."""
        peaks, path = [], self.folder / "heard.raw"
        sinks = json.loads(self.pactl("--format=json", "list", "sinks"))
        positions = next(found["channel_map"] for found in sinks if found["name"] == sink)
        channels = positions.count(",") + 1
        options = ["--format=float32le", f"--rate={RATE}", "--latency-msec=50", "--no-remix"]
        options += [f"--channels={channels}", f"--channel-map={positions}"]
        with path.open("wb") as file:
            child = self.start("parec", "-d", f"{sink}.monitor", *options, stdout=file)
            _wait(lambda: path.stat().st_size, "the recorder")
            yield peaks
            child.terminate()
            child.wait()
        samples = np.fromfile(path, "<f4")
        frames = samples[: len(samples) // channels * channels].reshape(-1, channels)
        peaks.extend(np.abs(frames).max(axis=0).tolist())

    def _has(self, source):
        return f"\t{source}\t" in self.pactl("list", "short", "sources")

    def _wait_for(self, source):
        _wait(lambda: self._has(source), source)


def _node(name, description, kind, positions):
    return {
        "node.name": name,
        "node.description": description,
        "media.class": f"Audio/{kind}",
        "audio.channels": len(positions),
        "audio.position": positions,
    }


def _wait(condition, what):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline, f"{what} did not start"
        time.sleep(0.05)


if __name__ == "__main__":
    from support import DEMO_ROOM

    with Desktop() as desktop:
        seats = [DEMO_ROOM / side / "seat1.wav" for side in "LRLRLR"]
        desktop.room(SURROUND, dict(zip(SURROUND.split(), seats, strict=True)))
        sys.exit(subprocess.call(sys.argv[1:] or ["bash", "--norc"], env=desktop.env))

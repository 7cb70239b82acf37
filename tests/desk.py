"""Stand-in devices that run faster than real time, and `roomeq measure` on them."""

import sys
from dataclasses import dataclass, field

import numpy as np
from pairs import demo_impulses
from scipy import signal
from support import RATE, butter, impulse, noise, run_here

from roomeq.devices.finding import Device

CARD = Device(0, "card", "Some API", 2, 6, RATE)
QUICK = "--yes", "--countdown", 0, "--positions", 1, "--seconds", 1, "--decay", 1
SUB = impulse(butter(2, 25, "hp"), butter(4, 120, "lp"), seconds=0.5)


@dataclass
class Desk:
    """Speakers (outputs, samples) that a microphone on the last open input hears, late."""

    speakers: list = field(default_factory=lambda: list(0.3 * demo_impulses()[:, 0]))
    devices: list = field(default_factory=lambda: [CARD])
    latency_s: float = 0.05
    played: list = field(default_factory=list)
    inputs_open: int = 0
    sink: Device | None = None
    dropouts: int = 0
    noise: float = 1e-6

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.played.append(self._sent)

    def open(self, callback, rate, block, source=None, sink=None):
        self._callback, self.inputs_open, self.sink = callback, source[1], sink[0]
        self._sent = np.zeros((0, sink[1]))

    def check(self):
        """Each call is a twentieth of a second. Playing runs ahead, as a long buffer lets it."""
        tape = self._callback.__self__
        if not len(self._sent):
            self._sent = np.empty_like(tape._output)
            tape.play(self._sent)
            end = np.flatnonzero(self._sent.any(axis=1))[-1]
            pairs = zip(self._sent[:end].T, self.speakers, strict=False)
            heard = sum(signal.fftconvolve(x, h) for x, h in pairs if x.any())
            self._heard = np.pad(heard, (round(self.latency_s * RATE), 8 * RATE))
            self._heard += noise(len(self._heard), 1, self.noise)[:, 0]
        block = np.zeros((RATE // 20, self.inputs_open))
        block[:, -1], self._heard = np.split(self._heard, [len(block)])
        tape.listen(block)

    def loudest_db(self):
        return 20 * np.log10(np.abs(self.played[-1]).max())


def plugged_in(monkeypatch):
    found = Desk()
    monkeypatch.setattr("roomeq.capture.rig.Streams", lambda *_: found)
    monkeypatch.setattr("roomeq.capture.rig._POLL_S", 0)
    monkeypatch.setattr("roomeq.devices.finding.all_devices", lambda: found.devices)
    monkeypatch.setattr("roomeq.devices.finding.default_device", lambda devices, _: devices[0])
    monkeypatch.setattr(Device, "supports", lambda *_: True)
    monkeypatch.delitem(sys.modules, "sounddevice", raising=False)
    return found


def measure(folder, *flags, status=0):
    done = run_here(["measure", *map(str, (folder, *flags))], ".")
    assert done.returncode == status, done.stderr
    return done.stderr

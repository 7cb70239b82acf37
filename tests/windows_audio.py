"""A stand-in for sounddevice on Windows and macOS, with a room behind each output.

Like PortAudio, it lists the devices only when it starts, and opens one by its place in the list. A
stream's channel count chooses its speakers, as the masks of `PaWin_DefaultChannelMask` do.
"""

import sys
import threading
import time
from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np

MME, DIRECT_SOUND, WASAPI = "MME", "Windows DirectSound", "Windows WASAPI"
SPEAKER_BITS = "FL", "FR", "FC", "LFE", "BL", "BR", "FLC", "FRC", "BC", "SL", "SR"
MASKS = {1: 0x4, 2: 0x3, 3: 0x7, 4: 0x33, 5: 0x37, 6: 0x3F, 8: 0x63F}
RECEIVER = "Receiver (High Definition Audio Device)"
MICROPHONE = "Microphone (Umik-1  Gain: 18dB  )"


@dataclass
class Card:
    name: str
    inputs: int = 0
    outputs: int = 0
    driver_outputs: int = 0  # which MME tells, whatever speakers Windows is set to
    sounded: set = field(default_factory=set)  # its speakers


class PortAudioError(Exception):
    pass


class SoundDevice:
    PortAudioError = PortAudioError

    def __init__(self, *cards, host_apis=(MME, DIRECT_SOUND, WASAPI)):
        """The first microphone and the first output among the `cards` are the defaults."""
        self.cards, self._host_apis = list(cards), host_apis
        self.may_record, self.callers = True, set()
        self._initialize()

    def _initialize(self):
        self._listed = []  # of (name, host API, card)
        for host_api in self._host_apis:
            for side in "inputs", "outputs":
                cards = [card for card in self.cards if getattr(card, side)]
                aliases = {
                    MME: f"Microsoft Soundmapper - {side[:-1].capitalize()}",
                    DIRECT_SOUND: "Primärer Soundtreiber",
                }
                if host_api in aliases and cards:
                    self._listed.append((aliases[host_api], host_api, Card("", **{side: 2})))
                cut = 31 if host_api == MME else None
                self._listed += [(card.name[:cut], host_api, card) for card in cards]
        first = self.query_hostapis()[0]
        ways = "input", "output"
        self.default = SimpleNamespace(device={w: first[f"default_{w}_device"] for w in ways})

    def _terminate(self):
        self._listed = []

    def query_hostapis(self):
        def default(host_api, side):
            listed = enumerate(self._listed)
            found = (k for k, (_, h, c) in listed if h == host_api and c.name and getattr(c, side))
            return next(found, -1)

        return [
            {"name": name}
            | {f"default_{way}_device": default(name, f"{way}s") for way in ("input", "output")}
            for name in self._host_apis
        ]

    def query_devices(self):
        return [
            {
                "name": name,
                "hostapi": self._host_apis.index(host_api),
                "max_input_channels": card.inputs,
                "max_output_channels": (host_api == MME and card.driver_outputs) or card.outputs,
                "default_samplerate": 48e3,
            }
            for name, host_api, card in self._listed
        ]

    def check_input_settings(self, device, *_, **__):
        if self._listed[device][1] == WASAPI and not self.may_record:
            raise PortAudioError("Invalid device", -9996)

    def check_output_settings(self, *_, **__):
        pass

    def InputStream(self, device, **settings):
        if self._listed[device][1] in (MME, DIRECT_SOUND) and not self.may_record:
            raise PortAudioError("Unanticipated host error", -9999, (0, 1, "Undefined error."))
        noise = np.random.default_rng(0).normal(0, 1e-5, (4800, settings["channels"]))
        return _Stream(settings, noise * self.may_record, lambda _: None)

    def OutputStream(self, device, **settings):
        self.callers.add(threading.current_thread())
        _, host_api, card = self._listed[device]
        if host_api == MME and card.name:  # which counts the outputs that are there now
            earlier = [c for _, h, c in self._listed[:device] if h == MME and c.name and c.outputs]
            card = [c for c in self.cards if c.outputs][len(earlier)]
        mask = MASKS[settings["channels"]]
        speakers = np.array([name for bit, name in enumerate(SPEAKER_BITS) if mask >> bit & 1])
        block = np.zeros((4800, settings["channels"]))
        return _Stream(settings, block, lambda out: card.sounded.update(speakers[out.any(axis=0)]))


class _Stream:
    """Runs much faster than real time. An output plays its first 10 s as it starts."""

    def __init__(self, settings, block, played):
        self._callback, self._block, self._played = settings["callback"], block, played
        self._closed = False

    def start(self):
        for _ in range(100):
            self._step()
        threading.Thread(target=self._run, daemon=True).start()

    def _step(self):
        self._callback(self._block, len(self._block), None, None)
        self._played(self._block)

    def _run(self):
        while not self._closed:
            self._step()
            time.sleep(0.01)

    def abort(self, **_):
        self._closed = True

    close = abort


def computer(monkeypatch, *cards, **options):
    stand_in = SoundDevice(*cards, **options)
    monkeypatch.setitem(sys.modules, "sounddevice", stand_in)
    return stand_in

"""Another program's steady noise on a private desktop, and its level at the real output."""

import json
import subprocess
import time

import numpy as np
from support import RATE, write

WINDOW = RATE // 20  # and the noise's period, so that every window has the same level
NOISE_DB = -26


class HeardLevel:
    """Records the `card` from now on. Levels are of all its channels, in dB above the noise."""

    def __init__(self, desktop, card="card"):
        self._desktop, self._path = desktop, desktop.folder / f"{card}.raw"
        positions = self._sink(card)["channel_map"]
        self._channels = positions.count(",") + 1
        options = ["--format=float32le", f"--rate={RATE}", "--latency-msec=50", "--no-remix"]
        options += [f"--channels={self._channels}", f"--channel-map={positions}"]
        options += ["--property=node.dont-reconnect=true"]  # or it would follow the default
        with self._path.open("wb") as file:
            desktop.start("parec", "-d", f"{card}.monitor", *options, stdout=file)
        freqs_hz = np.fft.rfftfreq(WINDOW, 1 / RATE)
        phases = np.exp(2j * np.pi * np.random.default_rng(0).random((2, len(freqs_hz))))
        period = np.fft.irfft(phases * ((freqs_hz >= 20) & (freqs_hz <= 19_000))).T
        period *= 10 ** (NOISE_DB / 20) / period.std()
        self.file = write(desktop.folder / "noise.wav", np.tile(period, (20 * 120, 1)))

    def play(self, *options):
        return self._desktop.start("paplay", *options, str(self.file))

    def windows_db(self):
        samples, size = np.fromfile(self._path, "<f4"), WINDOW * self._channels
        windows = samples[: len(samples) // size * size].reshape(-1, size).astype(float)
        return 10 * np.log10((windows**2).sum(axis=1) / (2 * WINDOW) + 1e-20) - NOISE_DB

    def samples(self):
        """All that has been recorded, as (frames, channels)."""
        flat = np.fromfile(self._path, "<f4")
        return flat[: len(flat) // self._channels * self._channels].reshape(-1, self._channels)

    def steady_db(self, *, silent=False):
        """The next level that holds for six windows."""
        start, deadline = len(self.windows_db()) + 4, time.monotonic() + 30
        while True:
            last_db = self.windows_db()[start:][-6:]
            if len(last_db) == 6 and np.ptp(last_db) < 0.05 and (last_db[0] < -120) == silent:
                return float(last_db.mean())
            assert time.monotonic() < deadline, last_db
            time.sleep(0.05)

    def loudest_db(self, since=0):
        return float(self.windows_db()[since:].max())

    def volume_of(self, sink):
        """The first channel's in dB, and whether it is muted."""
        found = self._sink(sink)
        return float(next(iter(found["volume"].values()))["db"].split()[0]), found["mute"]

    def _sink(self, name):
        sinks = json.loads(self._desktop.pactl("--format=json", "list", "sinks"))
        return next(found for found in sinks if found["name"] == name)


def spawned(desktop, *command, **options):
    """A process whose messages can be read, and which ends with the desktop."""
    child = subprocess.Popen(
        list(map(str, command)), env=desktop.env, text=True, stderr=subprocess.PIPE, **options
    )
    desktop.children.append(child)
    return child

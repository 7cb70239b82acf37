"""A private JACK server with no sound card, whose clients are PortAudio devices.

Run as a script, this is one such client: a virtual room, a player or a recorder.
"""

import importlib.util
import itertools
import os
import subprocess
import sys
import time

import numpy as np
from support import RATE, ROOMEQ, need, need_programs


class Rig:
    def __init__(self, folder, period=512):
        self.folder, self.period, self.children = folder, period, []
        # JACK has room for eight server names, and frees a killed one only when it is used again.
        self.name = "roomeq-test"
        self.env = os.environ | {
            "JACK_DEFAULT_SERVER": self.name,
            "JACK_NO_START_SERVER": "1",
            "JACK_NO_AUDIO_RESERVATION": "1",
        }

    def __enter__(self):
        need_programs("jackd", "jack_wait")
        need(importlib.util.find_spec("jack"), "JACK-Client is not installed")
        # A synchronous server waits ten times -t ms for a client: for a slow one, and also for
        # one that left without closing, as a failing command does.
        command = f"jackd -n {self.name} -r -S -t 500 -d dummy -r {RATE} -p {self.period}"
        self.server = self.start(
            command.split(), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        subprocess.run(
            ["jack_wait", "-w", "-t", "20"], env=self.env, capture_output=True, check=True
        )
        return self

    def __exit__(self, *_):
        for child in reversed(self.children):
            child.terminate()
            try:
                child.communicate(timeout=3)
            except subprocess.TimeoutExpired:
                child.kill()
                child.communicate()

    def start(self, command, **options):
        self.children.append(subprocess.Popen(command, env=self.env, text=True, **options))
        return self.children[-1]

    def client(self, kind, samples):
        """A "room" convolves its inputs with `samples` into one output; given (seats, frames,
        inputs), it moves to the next seat when told. A "player" plays them when told, and a
        "recorder" fills an array of their shape and saves it when told."""
        path = self.folder / f"{kind}.npy"
        np.save(path, samples)
        child = self.start(
            [sys.executable, __file__, kind, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        assert child.stdout.readline() == "ready\n"
        return child

    def tell(self, child):
        print(file=child.stdin, flush=True)
        assert child.stdout.readline() == "done\n"

    def recording(self, recorder):
        self.tell(recorder)
        return np.load(self.folder / "recorder.npy")

    def roomeq(self, *arguments, stdin=subprocess.DEVNULL):
        return self.start([*ROOMEQ, *map(str, arguments)], stdin=stdin, stderr=subprocess.PIPE)


def blank(seconds=40):
    return np.zeros((seconds * RATE, 2), "f4")


def wait_for(child, text):
    seen = []
    for line in child.stderr:
        seen.append(line)
        if text in line:
            return line
    raise AssertionError(f"never said {text!r}: {''.join(seen)}")


def client(kind, path):
    import jack

    samples = np.load(path).astype("f4")
    me, channels, place = jack.Client(kind), samples.shape[-1], 0 if kind == "recorder" else None
    inputs = [me.inports.register(f"in{k}") for k in range(channels * (kind != "player"))]
    outputs = [
        me.outports.register(f"out{k}") for k in range({"room": 1, "player": channels}.get(kind, 0))
    ]
    if kind == "room":
        responses = np.array(samples, float, ndmin=3).transpose(0, 2, 1)
        size = 1 << (responses.shape[-1] + me.blocksize).bit_length()
        seats = itertools.cycle(np.fft.rfft(responses, size))
        spectra, history = next(seats), np.zeros((channels, size))

    @me.set_process_callback
    def process(frames):
        nonlocal place
        if kind == "room":
            history[:, :-frames] = history[:, frames:]
            history[:, -frames:] = [port.get_array() for port in inputs]
            heard = np.fft.irfft((np.fft.rfft(history) * spectra).sum(0))[-frames:]
            outputs[0].get_array()[:] = np.clip(heard, -1, 1)  # as a converter does
            return
        piece = samples[:0] if place is None else samples[place : place + frames]
        for k, port in enumerate(outputs):
            port.get_array()[:] = np.pad(piece[:, k], (0, frames - len(piece)))
        for k, port in enumerate(inputs):
            piece[:, k] = port.get_array()[: len(piece)]
        place = None if place is None else place + frames

    with me:
        print("ready", flush=True)
        if kind == "room":
            for _ in sys.stdin:
                spectra = next(seats)
                print("done", flush=True)
            return
        sys.stdin.readline()
        if kind == "player":
            place = 0
            while place < len(samples) + RATE // 2:
                time.sleep(0.05)
        else:
            np.save(path, samples[:place])
        print("done", flush=True)
        sys.stdin.readline()


if __name__ == "__main__":
    client(*sys.argv[1:])

"""One client of the JACK rig: a virtual room, a player or a recorder.

Each test starts a few, so this imports little.
"""

import itertools
import sys
import time

import jack
import numpy as np


def client(kind, path):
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
            while place < len(samples) + me.samplerate // 2:
                time.sleep(0.05)
        else:
            np.save(path, samples[:place])
        print("done", flush=True)
        sys.stdin.readline()


if __name__ == "__main__":
    client(*sys.argv[1:])

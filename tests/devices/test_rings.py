"""rtmixer's own callback, called block by block with no device."""

import runpy
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from support import RATE

from roomeq.devices.finding import Device
from roomeq.devices.rings import DeviceChannels, Inlet, Outlet

BLOCK = 256
MONO = DeviceChannels(device=Device(0, "card", "JACK", 1, 1, RATE), channels=(0,), opened=1)


class Unopened:
    """In place of sounddevice's stream, so that no PortAudio is needed."""

    samplerate, blocksize, channels, samplesize = RATE, BLOCK, (1, 1), (4, 4)

    def __init__(self, **_):
        pass


@pytest.fixture
def stream(monkeypatch):
    """Its `step` takes a block of input and gives one of output."""
    sounddevice = SimpleNamespace(_StreamBase=Unopened, _split=tuple)
    monkeypatch.setitem(sys.modules, "sounddevice", sounddevice)
    rtmixer = SimpleNamespace(**runpy.run_module("rtmixer"))
    monkeypatch.setitem(sys.modules, "rtmixer", rtmixer)
    mixer, ffi = rtmixer.MixerAndRecorder(), rtmixer._ffi
    times = np.ones(3)  # a PaStreamCallbackTimeInfo, past any start

    def step(heard):
        played = np.empty_like(heard)
        blocks = map(ffi.from_buffer, (heard, played))
        rtmixer._lib.callback(
            *blocks, BLOCK, ffi.cast("void *", times.ctypes.data), 0, mixer._state
        )
        return played

    mixer.step = step
    return mixer


def test_the_rings_go_on_past_the_end_of_their_count(stream):
    blocks = np.arange(1, 20 * BLOCK + 1, dtype=np.float32).reshape(20, BLOCK, 1)
    inlet, outlet = Inlet(stream, MONO), Outlet(stream, MONO)
    outlet.write(blocks[0])
    outlet.play_once_it_holds(BLOCK, BLOCK)
    for action in stream.actions:
        action.done_frames = action.total_frames - 5 * BLOCK - 7
    heard = np.zeros_like(blocks[0])
    for block, following in zip(blocks, np.roll(blocks, -1, axis=0), strict=True):
        assert np.array_equal(stream.step(-block), block)
        assert inlet.read(heard) and np.array_equal(heard, -block)
        outlet.write(following)
        assert outlet.running()
    assert inlet.gaps == outlet.gaps == 0

"""PortAudio as the page uses it, from threads that come and go, under Wine."""

import pytest
from support import impulse, write

pytestmark = pytest.mark.slow
FROM_THREADS = """
import ctypes, threading
from concurrent.futures import ThreadPoolExecutor
from roomeq.devices import portaudio
from roomeq.devices.finding import Streams, all_devices, each_once, find_device

def sound(device):
    blocks = threading.Semaphore(0)
    with Streams(device) as streams:
        streams.open(lambda out: (out.fill(0.25), blocks.release()), 48000, 0, sink=(device, 2))
        assert all(blocks.acquire(timeout=20) for _ in range(10))

def outputs():
    return [device.whole_name for device in each_once(all_devices(), "output")]

print(outputs(), flush=True)
portaudio.look_again()
print(outputs(), flush=True)
ThreadPoolExecutor().submit(sound, find_device("living wasapi", "output")).result()
kind, qualifier = ctypes.c_int(), ctypes.c_int()
apartment = ctypes.oledll.ole32.CoGetApartmentType
portaudio.call(lambda _: apartment(ctypes.byref(kind), ctypes.byref(qualifier)))
assert kind.value in (0, 3), "the calling thread has no COM apartment of its own"
"""


def test_wasapi_plays_from_a_worker_thread(desktop, wine, tmp_path):
    """Wine would play without COM too, so the script asks whether it is there."""
    desktop.room("FL FR", {"FL": write(tmp_path / "h.wav", impulse())})
    with desktop.listening("room") as peaks:
        done = wine.python("-c", FROM_THREADS)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines() == ["['PulseAudio', 'Living room']"] * 2
    assert peaks == pytest.approx([0.25, 0.25], rel=0.2)

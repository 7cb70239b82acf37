"""Windows' PortAudio on a virtual room, judged by the room's true response."""

import tomllib

import numpy as np
import pytest
import soundfile as sf
from numpy.linalg import norm
from scipy import signal
from support import DEMO_ROOM, band_db

QUICK = ["--seconds", "2", "--decay", "1.5", "--positions", "1", "--yes", "--countdown", "0"]
THIRDS_HZ = 1000 * 2 ** (np.arange(-14, 13) / 3)  # 39 Hz to 16 kHz


@pytest.mark.parametrize("api", ["MME", "WASAPI"])
def test_measure_finds_the_true_response(desktop, wine, tmp_path, api):
    truths = {side: DEMO_ROOM / side / "seat1.wav" for side in "LR"}
    desktop.room("FL FR", {f"F{side}": path for side, path in truths.items()})
    devices = "--input", f"UMIK-1 {api}", "--output", f"Living room {api}"
    done = wine.roomeq("measure", tmp_path / "m", *devices, *QUICK)
    assert done.returncode == 0, done.stderr
    room = tomllib.loads((tmp_path / "m" / "room.toml").read_text())
    assert api in room["input-host-api"] and api in room["output-host-api"]
    lags = []
    for side, path in truths.items():
        true, measured = (sf.read(p)[0] for p in (path, tmp_path / "m" / side / "seat1.wav"))
        error_db = band_db(measured, THIRDS_HZ, 1 / 3) - band_db(true, THIRDS_HZ, 1 / 3)
        assert np.abs(error_db).max() < 0.05
        likeness = signal.correlate(measured / norm(measured), true / norm(true))
        assert likeness.max() > 0.95  # the rest lies above the end of the sweep
        lags.append(likeness.argmax() - len(true))
    assert lags[0] == lags[1]

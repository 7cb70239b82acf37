"""miniDSP's biquads as text, judged by scipy."""

import numpy as np
import pytest
from scipy import signal
from support import RATE, butter, gain_db, peak

import roomeq

DEVICE_RATE = 96_000
SECTIONS = np.vstack(
    [peak(52, -9, 5, DEVICE_RATE), butter(3, 30, "high", DEVICE_RATE), [1, 0, 0, 1, 0, 0]]
)


def text_of(sections):
    return ",\n".join(
        f"biquad{k},\nb0={b0},\nb1={b1},\nb2={b2},\na1={-a1},\na2={-a2}"
        for k, (b0, b1, b2, _, a1, a2) in enumerate(sections, 1)
    )


def load(folder, text, rate=DEVICE_RATE):
    (folder / "biquads.txt").write_text(text, "utf-8")
    return roomeq.load_filter(folder / "biquads.txt", rate=rate)


@pytest.mark.parametrize(
    ("old", "new"), [("", ""), ("\n", " "), (".", ","), ("=-", "\u00a0= \u2212"), (",", "")]
)
def test_biquads_are_read_at_the_devices_rate(tmp_path, old, new):
    eq = load(tmp_path, text_of(SECTIONS).replace(old, new))
    wanted = signal.sosfilt(SECTIONS, signal.unit_impulse(len(eq.taps)))
    assert np.abs(eq.taps[:, 0] - wanted).max() < 1e-7 and "96000 Hz" in eq.notes[0]


def test_they_keep_their_frequencies_at_the_musics_rate(tmp_path):
    freqs_hz = np.geomspace(20, 20_000, 50)
    wanted_db = 20 * np.log10(np.abs(signal.sosfreqz(SECTIONS, freqs_hz, fs=DEVICE_RATE)[1]))
    taps = load(tmp_path, text_of(SECTIONS)).at_rate(RATE).taps[:, 0]
    assert gain_db(taps, freqs_hz) == pytest.approx(wanted_db, abs=0.05)


@pytest.mark.parametrize(
    ("text", "rate", "said"),
    [
        (text_of(SECTIONS), None, "miniDSP biquads, which carry no sample rate"),
        (text_of(SECTIONS * [1, 1, 1, 1, -1, -1]), RATE, "line 1: .* opposite signs"),
        (text_of(SECTIONS).rpartition("a2")[0], RATE, "line 19: a miniDSP biquad has"),
        (text_of(SECTIONS) + "\ngain=-3", RATE, "line 25: 'gain=-3' is no part"),
    ],
    ids=["no rate", "other signs", "cut short", "more than biquads"],
)
def test_what_is_in_doubt_is_refused(tmp_path, text, rate, said):
    with pytest.raises(roomeq.RoomeqError, match=said):
        load(tmp_path, text, rate)

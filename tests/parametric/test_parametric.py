"""Parametric bands and biquads, rebuilt from the exported text."""

import re

import numpy as np
import pytest
import soundfile as sf
from scipy import signal
from support import DEMO_ROOM, RATE, band_db, gain_db, shared_data, write

import roomeq
from roomeq.parametric.bands import within_limits
from roomeq.parametric.biquads import Biquad
from roomeq.parametric.goal import Goal

FREQS = np.geomspace(20, 20_000, 1500)


def cookbook(kind, hz, gain, q, rate):
    """Bristow-Johnson's formulae, which Equalizer APO and REW use."""
    a, w = 10 ** (gain / 40), 2 * np.pi * hz / rate
    c, alpha = np.cos(w), np.sin(w) / (2 * q)
    if kind == "PK":
        row = [1 + alpha * a, -2 * c, 1 - alpha * a, 1 + alpha / a, -2 * c, 1 - alpha / a]
    elif kind == "HPQ":
        row = [(1 + c) / 2, -1 - c, (1 + c) / 2, 1 + alpha, -2 * c, 1 - alpha]
    else:
        s, k = {"LSC": 1, "HSC": -1}[kind], 2 * a**0.5 * alpha
        top, bottom = a + 1 - s * (a - 1) * c, a + 1 + s * (a - 1) * c
        row = [
            a * (top + k),
            2 * a * (s * (a - 1) - (a + 1) * c),
            a * (top - k),
            bottom + k,
            -2 * (s * (a - 1) + (a + 1) * c),
            bottom - k,
        ]
    return np.array(row) / row[3]


def peq_response(path, rate=RATE):
    text = path.read_text()
    bands = re.findall(
        r"^Filter \d+: ON (\w+) Fc (\d+\.\d\d) Hz(?: Gain (\S+) dB)? Q (\S+)$", text, re.M
    )
    assert len(bands) == text.count("Filter") and all(0.3 <= float(band[3]) <= 10 for band in bands)
    sections = [
        cookbook(kind, float(hz), float(gain or 0), float(q), rate) for kind, hz, gain, q in bands
    ]
    preamp = 10 ** (float(re.match(r"Preamp: (\S+) dB", text)[1]) / 20)
    return signal.sosfilt(sections, signal.unit_impulse(2 * rate)), preamp, len(bands)


def minidsp_sections(path):
    blocks = re.findall(
        r"biquad\d+,\nb0=(.+),\nb1=(.+),\nb2=(.+),\na1=(.+),\na2=([^,\n]+)", path.read_text()
    )
    assert len(blocks) == 10
    return [[b0, b1, b2, 1, -a1, -a2] for b0, b1, b2, a1, a2 in np.array(blocks, float)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pattern", "low"),
    [
        ("delleceste*/L *", 30),
        ("delleceste*/R *", 30),
        ("audyssey*/FL_*", 40),
        ("audyssey*/C_*", 80),
        ("aachen-meeting/*.wav", 80),
    ],
)
def test_ten_bands_keep_most_of_the_improvement(export, tmp_path, pattern, low):
    room = roomeq.load_measurements(shared_data(f"rooms/{pattern}"))
    settings = roomeq.Settings(
        target="tilt", smoothing=6, range_hz=(low, 16_000), level_range_hz=(low, 16_000)
    )
    design = roomeq.design(room, settings)
    design.save(tmp_path / "eq.wav", report=False)
    response, preamp, count = peq_response(next(export("peq", tmp_path / "eq.wav").glob("peq-*")))
    fir = design.summary()["speakers"][0]
    peq = roomeq.verify(roomeq.Filter(response, RATE), room, settings).summary()["speakers"][0]
    kept = (fir["before"]["rms_db"] - peq["after"]["rms_db"]) / (
        fir["before"]["rms_db"] - fir["after"]["rms_db"]
    )
    print(f"{pattern}: {kept:.0%}")
    assert kept >= 0.75 and count <= 10
    top_db = gain_db(response, np.geomspace(2, 23_999, 9000)).max()
    assert top_db <= 6.001 and top_db + 20 * np.log10(preamp) <= 0.001


def test_peq_keeps_cuts_only_and_the_highpass(export, tmp_path):
    design = roomeq.design(
        roomeq.load_measurements(DEMO_ROOM / "L"), roomeq.Settings(max_boost_db=0, highpass_hz=30)
    )
    design.save(tmp_path / "eq.wav", report=False)
    folder = export("peq", tmp_path / "eq.wav", bands=8)
    response, preamp, count = peq_response(folder / "peq-L.txt")
    assert count <= 8 and gain_db(response, FREQS).max() <= 1e-6 and gain_db(response, 15) < -22
    device = signal.sosfilt(
        minidsp_sections(folder / "biquads-L-96000.txt"), signal.unit_impulse(96_000)
    )
    assert np.std(gain_db(device, FREQS, 96_000) - gain_db(preamp * response, FREQS)) < 0.5


def test_a_steep_shelf_that_cuts_is_eased_where_no_boost_is_allowed():
    goal = Goal(FREQS, 0 * FREQS, 0 * FREQS, floor_db=-12, level_db=0, crossover=[], delay_s=0)
    (shelf,) = within_limits([Biquad("LSC", 100, -6, 0.9)], goal, RATE)
    section = cookbook(shelf.kind, shelf.hz, shelf.gain_db, shelf.q, RATE)
    assert np.abs(signal.sosfreqz([section], FREQS, fs=RATE)[1]).max() <= 1 + 1e-9
    assert shelf.gain_db == -6


def test_minidsp_biquads_and_fir_together_are_the_filter(export, stereo_eq):
    folder, centres = export("minidsp"), np.geomspace(25, 18_000, 200)
    for name, wanted in zip("LR", sf.read(stereo_eq)[0].T, strict=True):
        taps = np.fromfile(folder / f"fir-{name}.bin", "<f4")
        both = signal.sosfilt(
            minidsp_sections(folder / f"biquads-{name}.txt"), np.pad(taps, (0, 96_000))
        )
        error = band_db(both, centres, 1 / 6, 96_000) - band_db(wanted, centres, 1 / 6)
        assert len(taps) == 2042 and np.argmax(taps != 0) == 2 * np.argmax(wanted != 0)
        assert error.std() < 0.6 and -2 < error.mean() < 0.1
        assert gain_db(both, FREQS, 96_000).max() < 0.01


@pytest.mark.parametrize("rate", [96_000, 192_000])
@pytest.mark.parametrize("host", ["minidsp", "peq"])
def test_the_printed_error_is_that_of_float32_coefficients(export, tmp_path, host, rate):
    """Narrow cuts in the deep bass, which float32 moves the most."""
    cuts = [cookbook("PK", hz, -9, 5, RATE) for hz in (24, 33, 47)]
    taps = signal.sosfilt(cuts, signal.unit_impulse(2 * RATE)) / 2
    folder = export(host, write(tmp_path / "cuts.wav", taps), rate=rate)
    sections = np.array(minidsp_sections(next(folder.glob("biquads-*"))))
    assert np.abs(sections - sections.astype("f4")).max() < 1e-16
    gain = signal.sosfreqz(sections, FREQS, fs=rate)[1]
    for fir in folder.glob("fir-*"):
        gain *= signal.freqz(np.fromfile(fir, "<f4"), 1, FREQS, fs=rate)[1]
    error = 20 * np.log10(np.abs(gain / signal.freqz(taps, 1, FREQS, fs=RATE)[1]))
    text = (folder / "INSTALL.txt").read_text()
    worst_db = float(re.findall(r"(\S+) dB at worst", text)[-1])
    assert np.abs(error - np.median(error)).max() == pytest.approx(worst_db, abs=0.12)
    assert worst_db < (0.5 if rate == 96_000 else 2) and np.abs(gain).max() <= 1


def test_minidsp_frees_the_taps_first(export):
    _, first, *_ = (export("minidsp") / "INSTALL.txt").read_text().splitlines()
    assert "other output to 6 taps, and then that of L and R to 2042" in first


def test_one_filter_for_all_channels_spares_equalizer_apos_microphones(export, tmp_path):
    taps = signal.sosfilt([cookbook("PK", 900, -6, 1, RATE)], signal.unit_impulse(2000))
    folder = export("peq", write(tmp_path / "cut.wav", taps), bands=1)
    first, *_, last = (folder / "equalizer-apo.txt").read_text().splitlines()
    assert (first, last) == ('If: stage != "capture"', "EndIf:")
    assert "Include: equalizer-apo.txt" in (folder / "INSTALL.txt").read_text()

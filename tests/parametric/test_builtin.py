"""Bands for a WiiM or an RME ADI-2: the text as it would be typed in, judged by scipy."""

import json
import re

import numpy as np
import pytest
from parametric.test_parametric import FREQS, cookbook
from scipy import signal
from support import DEMO_ROOM, RATE, refused, shared_data, succeed, write

import roomeq

# Of each band: its types, its lowest and highest frequency, and its least and most Q.
BANDS = {
    "wiim": [("PK LSC HSC HPQ", 10, 22_000, 0.01, 24)] * 10,
    "rme-adi-2": [
        ("PK LSC HPQ", 20, 20_000, 0.5, 9.9),
        ("PK", 20, 20_000, 0.5, 9.9),
        ("PK", 20, 20_000, 0.5, 9.9),
        ("PK", 200, 20_000, 0.5, 5),
        ("PK HSC", 200, 20_000, 0.5, 5),
    ],
}
STEPS = {"wiim": (0.1, 0.01, 1), "rme-adi-2": (0.5, 0.1, 0.5)}  # of gain, Q and volume
PLAYED_AT = 44_100, 48_000, 88_200, 96_000, 176_400, 192_000
LINE = r"Filter (\d+): ON (\w+) Fc (\d+) Hz(?: Gain (\S+) dB)? Q (\S+)"
every_model = pytest.mark.parametrize("model", BANDS)


def is_on_step(value, step):
    return abs(value / step - round(value / step)) < 1e-9


class Typed:
    """One file, which the device must be able to take."""

    def __init__(self, path, model):
        preamp, *lines = path.read_text().splitlines()
        self.preamp_db, self.bands = float(re.fullmatch(r"Preamp: (\S+) dB", preamp)[1]), []
        step_db, step_q, self.volume_step_db = STEPS[model]
        assert is_on_step(self.preamp_db, self.volume_step_db)
        for k, (line, limits) in enumerate(zip(lines, BANDS[model], strict=True), 1):
            number, kind, *values = re.fullmatch(LINE, line).groups("0")
            hz, gain_db, q = map(float, values)
            kinds, low_hz, high_hz, least_q, most_q = limits
            assert int(number) == k and kind in kinds.split()
            assert low_hz <= hz <= high_hz and abs(gain_db) <= 12 and least_q <= q <= most_q
            assert is_on_step(gain_db, step_db) and is_on_step(q, step_q)
            assert hz <= 2047 or hz % 10 == 0
            self.bands.append((kind, hz, gain_db, q))

    def sections(self, rate=RATE):
        return [cookbook(*band, rate) for band in self.bands]

    def gain_db(self, freqs=FREQS, rate=RATE):
        return 20 * np.log10(np.abs(signal.sosfreqz(self.sections(rate), freqs, fs=rate)[1]))

    def peak_db(self):
        return max(self.gain_db(np.geomspace(1, r / 2, 20_000), r).max() for r in PLAYED_AT)


def exported(eq_file, model, folder):
    """The channels by speaker, once the limits, the preamp and the stated errors are checked."""
    succeed("export", eq_file, "--to", "peq", "--model", model, "-o", folder)
    eq, text = roomeq.load_filter(eq_file), (folder / "INSTALL.txt").read_text()
    record = json.loads(eq_file.with_suffix(".json").read_text())
    level_db = record["preamp_db"] + max(speaker["trim_db"] for speaker in record["speakers"])
    channels = {name: Typed(folder / f"peq-{name}.txt", model) for name in eq.speakers}
    for (name, typed), taps in zip(channels.items(), eq.taps.T, strict=True):
        wanted_db = 20 * np.log10(np.abs(signal.freqz(taps, 1, FREQS, fs=eq.rate)[1])) - level_db
        error_db = typed.gain_db() - wanted_db
        stated = re.search(rf"{name}: as typed.* within (\S+) dB RMS, (\S+) dB", text)
        assert float(stated[1]) == pytest.approx(np.sqrt(np.mean(error_db**2)), abs=0.02)
        assert float(stated[2]) == pytest.approx(np.abs(error_db).max(), abs=0.3)
        assert typed.peak_db() <= record["settings"]["max_boost_db"] + 1e-3
        assert typed.gain_db(np.geomspace(1, 10, 50)).max() <= 0.501  # below every speaker's range
    (preamp_db,) = {typed.preamp_db for typed in channels.values()}
    spare_db = -preamp_db - max(0, *(typed.peak_db() for typed in channels.values()))
    assert -1e-3 <= spare_db < STEPS[model][2] + 1e-3
    return channels


@pytest.mark.slow
@every_model
@pytest.mark.parametrize(
    "flags", ["--max-boost 0", "--max-boost 2.3", "--max-boost 9 --max-cut 20"]
)
def test_the_simulated_room_within_the_limits(tmp_path, model, flags):
    succeed("design", DEMO_ROOM / "L", *flags.split(), "--no-report", "-o", tmp_path / "eq.wav")
    (typed,) = exported(tmp_path / "eq.wav", model, tmp_path / "out").values()
    assert typed.gain_db().min() < -6


@pytest.mark.slow
@every_model
@pytest.mark.parametrize("pattern", ["delleceste-listening*/[LR] *", "audyssey*/FL_*"])
def test_real_rooms_keep_much_of_the_improvement(tmp_path, model, pattern):
    room = roomeq.load_measurements(shared_data(f"rooms/{pattern}"))
    settings = roomeq.Settings(target="tilt", smoothing=6)
    design = roomeq.design(room, settings)
    design.save(tmp_path / "eq.wav", report=False)
    channels = exported(tmp_path / "eq.wav", model, tmp_path / "out")
    taps = [signal.sosfilt(c.sections(), signal.unit_impulse(2 * RATE)) for c in channels.values()]
    eq = roomeq.Filter(np.array(taps).T, RATE, tuple(channels))
    scores = design.summary()["speakers"], roomeq.verify(eq, room, settings).summary()["speakers"]
    for fir, bands in zip(*scores, strict=True):
        before_db, fir_db = fir["before"]["rms_db"], fir["after"]["rms_db"]
        bands_db = bands["after"]["rms_db"]
        print(f"{pattern} {model}: {before_db:.2f}, FIR {fir_db:.2f}, bands {bands_db:.2f} dB RMS")
        assert before_db - bands_db > (0.7 if model == "wiim" else 0.4) * (before_db - fir_db)


def filter_of(tmp_path, *channels):
    """Each channel is a gain in dB and its bands."""
    impulse = signal.unit_impulse(RATE // 2)
    taps = [
        10 ** (gain_db / 20) * signal.sosfilt([cookbook(*band, RATE) for band in bands], impulse)
        for gain_db, *bands in channels
    ]
    return write(tmp_path / "eq.wav", np.array(taps).T)


@pytest.mark.slow
def test_what_an_rme_can_hold_is_found_and_put_in_the_bands_that_take_it(export, tmp_path):
    bands = [
        ("LSC", 90, 3.0, 0.7),
        ("PK", 47, -8.0, 8.0),
        ("PK", 160, -5.5, 7.0),
        ("PK", 900, -3.0, 2.0),
        ("HSC", 6000, -2.5, 0.7),
    ]
    folder = export("peq", filter_of(tmp_path, (-9, *bands)), model="RME ADI-2")
    typed = Typed(folder / "peq-mono.txt", "rme-adi-2")
    wanted = signal.sosfreqz([cookbook(*band, RATE) for band in bands], FREQS, fs=RATE)[1]
    assert np.std(typed.gain_db() - 20 * np.log10(np.abs(wanted))) < 0.15
    assert [band[0] for band in typed.bands] == [band[0] for band in bands]
    assert "Dual EQ off" in (folder / "INSTALL.txt").read_text()


@pytest.mark.slow
def test_an_rme_spends_its_three_low_bands_on_the_deepest_of_five_modes(export, tmp_path):
    modes = [("PK", hz, db, 8) for hz, db in [(30, -3), (45, -11), (70, -9), (105, -3), (150, -10)]]
    folder = export("peq", filter_of(tmp_path, (0, *modes)), model="rme-adi-2")
    low_hz = sorted(band[1] for band in Typed(folder / "peq-mono.txt", "rme-adi-2").bands[:3])
    assert low_hz == pytest.approx([45, 70, 150], abs=2)


@pytest.mark.slow
def test_a_cut_deeper_than_one_band_takes_two(export, tmp_path):
    model = "rme-adi-2"
    folder = export("peq", filter_of(tmp_path, (0, ("PK", 80, -20, 3))), model=model)
    assert Typed(folder / "peq-mono.txt", model).gain_db(np.array([80])) == pytest.approx(
        -20, abs=1.5
    )


@pytest.mark.slow
def test_with_one_volume_for_both_sides_the_bands_keep_the_balance(export, tmp_path):
    model, cut = "rme-adi-2", ("PK", 100, -6, 2)
    folder = export("peq", filter_of(tmp_path, (-1, cut), (-4, cut)), model=model, layout="L=2,R=1")
    left, right = (Typed(folder / f"peq-{side}.txt", model).gain_db() for side in "LR")
    assert np.median(left - right) == pytest.approx(3, abs=0.3)
    assert (
        "For the left channel, enter filter 1 of peq-R.txt" in (folder / "INSTALL.txt").read_text()
    )


@pytest.mark.slow
def test_a_highpass_is_kept_or_the_export_is_refused(tmp_path):
    eq = tmp_path / "eq.wav"
    succeed("design", DEMO_ROOM / "L", "--highpass", 40, "--no-report", "-o", eq)
    options = "export", eq, "--to", "peq", "-o", tmp_path / "out", "--model"
    assert "cannot hold its highpass" in refused(*options, "rme-adi-2")
    succeed(*options, "wiim")
    typed = Typed(tmp_path / "out" / "peq-L.txt", "wiim")
    assert typed.gain_db(np.array([10])) == pytest.approx(-48.2, abs=1)  # 1 / (1 + 4^4)
    assert typed.peak_db() + typed.preamp_db <= 1e-3


@pytest.mark.slow
def test_an_rme_has_a_highpass_of_second_order_on_its_first_band(export, tmp_path):
    flags = "--highpass", 40, "--crossover-order", 2, "--no-report"
    succeed("design", DEMO_ROOM / "L", *flags, "-o", tmp_path / "eq.wav")
    folder = export("peq", tmp_path / "eq.wav", model="rme-adi-2")
    assert Typed(folder / "peq-L.txt", "rme-adi-2").bands[0] == ("HPQ", 40, 0, 0.5)


def test_the_text_reads_back_as_a_filter_and_the_steps_make_room_for_it(export, tmp_path):
    eq = filter_of(tmp_path, (-6, ("PK", 300, 4.4, 1)))
    folder = export("peq", eq, model="wiim", bands=1)
    assert (folder / "peq-mono.txt").read_text().splitlines()[0] == "Preamp: -5 dB"
    typed_db = float(re.search(r"Gain (\S+)", (folder / "peq-mono.txt").read_text())[1])
    peak_db = roomeq.load_filter(folder / "peq-mono.txt").peak_gain_db
    assert peak_db == pytest.approx(typed_db - 5, abs=0.01) and 4 < typed_db < 4.5
    assert "Volume Limit to 80 %" in (folder / "INSTALL.txt").read_text()


@every_model
def test_a_flat_filter_gets_flat_bands_and_a_lost_delay_is_named(export, tmp_path, model):
    taps = np.column_stack([signal.unit_impulse(100, k) for k in (0, 48)])
    folder = export("peq", write(tmp_path / "eq.wav", taps / 2), model=model)
    typed = Typed(folder / "peq-R.txt", model)
    assert typed.preamp_db == 0 and not any(gain_db for _, _, gain_db, _ in typed.bands)
    assert (
        "R: the device cannot delay it by the filter's 1.00 ms"
        in (folder / "INSTALL.txt").read_text()
    )


@pytest.mark.parametrize(
    ("channels", "options", "said"),
    [
        (3, "--to peq --model wiim", "equalizes a stereo pair, not L, R, C"),
        (2, "--to peq --model wiim --speakers L=1,R=3", "only channels 1 and 2"),
        (2, "--to peq --model rme-adi-2 --bands 6", "from 1 to 5"),
        (2, "--to peq --model wiim --bands 0", "from 1 to 10"),
        (2, "--to peq --model wiim --rate 96000", "leave --rate out"),
        (2, "--to minidsp --model wiim", "export --to peq"),
    ],
)
def test_what_the_device_lacks_is_refused(tmp_path, channels, options, said):
    eq = write(tmp_path / "eq.wav", np.full((1, channels), 0.5))
    assert said in refused("export", eq, *options.split(), "-o", tmp_path / "out")

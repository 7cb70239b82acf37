"""REW's and Equalizer APO's text, judged by scipy and by closed forms."""

import numpy as np
import pytest
import soundfile as sf
from latency import late_filter, saved
from scipy import signal
from support import (
    RATE,
    butter,
    gain_db,
    minimum_phase_gap_db,
    noise,
    peak,
    random_taps,
    succeed,
    write,
)

import roomeq
from roomeq.io.filters.filterfile import filter_files

REW = """Filter Settings file

Room EQ V5,31
Dated: 3 Mar 2025 10:00:00

Notes:by the window
sofa moved: 20 cm

Equaliser: {}
L Mar 3 09:58:12
"""
FREQS = np.geomspace(10, 20_000, 300)


@pytest.fixture
def load(tmp_path):
    def loaded(text, encoding="utf-8"):
        (tmp_path / "eq.txt").write_text(text, encoding)
        return roomeq.load_filter(tmp_path / "eq.txt")

    return loaded


def analogue(top, bottom, hz, rate):
    """Polynomials in s, with s = j at `hz`."""
    return signal.tf2sos(*signal.bilinear(top, bottom, 0.5 / np.tan(np.pi * hz / rate)))


def assert_is(taps, sections):
    wanted = signal.sosfilt(np.vstack(sections), signal.unit_impulse(2 * len(taps) + 1000))
    assert np.abs(np.fft.rfft(wanted) - np.fft.rfft(taps, len(wanted))).max() < 1e-4


@pytest.mark.parametrize("rate", [44_100, RATE, 192_000])
@pytest.mark.parametrize(
    ("line", "section"),
    [
        ("PK Fc 25.5 Hz Gain 6 dB Q 12", lambda r: peak(25.5, 6, 12, r)),
        ("PK Fc 15000 Hz Gain -6 dB Q 1", lambda r: peak(15_000, -6, 1, r)),
        ("PK  Fc  63,8 Hz  Gain -5,0 dB  Q  8,06", lambda r: peak(63.8, -5, 8.06, r)),
        ("PK Fc 1,250 Hz Gain -5.0 dB Q 2.000", lambda r: peak(1250, -5, 2, r)),
        ("PK Fc 1.250 Hz Gain -5,0 dB Q 2,000", lambda r: peak(1250, -5, 2, r)),
        ("PK Fc 1\u00a0250 Hz Gain -5,0 dB Q 2", lambda r: peak(1250, -5, 2, r)),
        ("PK Fc 1\u2019250.5 Hz Gain -5 dB Q 2", lambda r: peak(1250.5, -5, 2, r)),
        ("PK Fc 1.250,5 Hz Gain -5 dB Q 2  # the desk", lambda r: peak(1250.5, -5, 2, r)),
        ("Modal Fc 52H z Gain -9,0 dB Q 5,00", lambda r: peak(52, -9, 5, r)),
        ("PEQ Fc 100 Hz Gain -3 dB BW Oct 1", lambda r: peak(100, -3, 2**0.5, r)),
        ("Modal Fc 44 Hz Gain -9 dB Q 5.4 T60 target 300 ms", lambda r: peak(44, -9, 5.4, r)),
        ("LP Fc 8000 Hz", lambda r: butter(2, 8000, "low", r)),
        ("HP Fc 20 Hz", lambda r: butter(2, 20, "high", r)),
        ("LP1 Fc 800 Hz", lambda r: butter(1, 800, "low", r)),
        ("HP1 Fc 80 Hz", lambda r: butter(1, 80, "high", r)),
        ("LPQ Fc 900 Hz Q 2", lambda r: analogue([1], [1, 0.5, 1], 900, r)),
        ("HP Q Fc 40 Hz Q 0.5", lambda r: analogue([1, 0, 0], [1, 2, 1], 40, r)),
        ("BP Fc 500 Hz Q 4", lambda r: analogue([0.25, 0], [1, 0.25, 1], 500, r)),
        ("NO Fc 800 Hz", lambda r: analogue([1, 0, 1], [1, 1 / 30, 1], 800, r)),
        ("AP Fc 90 Hz Q 0.5", lambda r: analogue([1, -2, 1], [1, 2, 1], 90, r)),
    ],
)
def test_each_section_at_any_rate(load, line, section, rate):
    eq = load(f"Filter 1: ON {line}").picked([0, 0]).for_channels(2).at_rate(rate)
    assert_is(eq.taps[:, 1], [section(rate)])


@pytest.mark.parametrize("side", "LH")
@pytest.mark.parametrize(
    ("form", "slope", "is_corner"),
    [
        ("S {}", 0.9, False),
        ("SC 9 dB {}", 0.75, False),
        ("SC {} Q 0.70711", 1, False),
        ("S Q {} Q 0.70711", 1, False),
        ("S {} Q 0.70711", 1, True),
        ("S 6dB {}", 0.5, True),
        ("S 12dB {}", 1, True),
    ],
)
def test_shelves_have_their_middle_and_their_slope(load, side, form, slope, is_corner):
    taps = load(f"Filter: ON {side}" + form.format("Fc 300 Hz Gain -8 dB")).taps[:, 0]
    inward = 1 if side == "L" else -1
    middle_hz = 300 * 2 ** (inward * is_corner * 4 / (12.04 * slope))  # half the gain further on
    ends, step = np.array([3, 20_000])[::inward], 2**0.05
    assert gain_db(taps, [*ends, middle_hz]) == pytest.approx([-8, 0, -4], abs=0.02)
    rise_db = np.diff(gain_db(taps, [middle_hz / step, middle_hz * step]))[0]
    steepest = 12.04 * np.tanh(np.log(10) * 8 / 40)  # dB an octave at S = 1
    assert inward * rise_db / 0.1 == pytest.approx(slope * steepest, rel=0.01)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("equaliser", ["Generic", "miniDSP 2x4 HD"])
def test_rew_settings(load, equaliser, encoding):
    rows = "ON  PK  Fc 45.80 Hz Gain -3.00 dB Q 4.000", "OFF PK Fc 99 Hz Gain 9 dB Q 1", "ON  None"
    rows = [f"Filter {k:2}: {row}" for k, row in enumerate([*rows, rows[0]], 1)]
    eq = load(REW.format(equaliser) + "\r\n".join(rows), encoding)
    assert (eq.channels, eq.notes) == (1, ())
    assert_is(eq.taps[:, 0], [peak(45.8, -3, 4)] * 2)


@pytest.mark.parametrize(
    ("typed", "pasted"),
    [
        *((" ", space) for space in ["\u00a0", "\u2009", "\u202f", "\u3000", "&nbsp;", " \u200b"]),
        *(("-", dash) for dash in ["\u2212", "\u2013", "\u2011", "\u200e-", "-\u2060", "&#8722;"]),
        ("\n", "\u00a0\n\u00a0\n\u200b"),
        ("\n", "\u2028"),
        (":", "\uff1a"),
        ("\n Preamp", "[CODE]Preamp"),
        ("ms\n", "ms\n```\n"),
    ],
)
def test_text_as_a_web_page_leaves_it(load, typed, pasted):
    text = "\n Preamp: -6 dB\n Filter  1: ON  HP Q Fc 40 Hz Q 2\n Delay: 1 ms\n"
    assert np.array_equal(load(text.replace(typed, pasted)).taps, load(text).taps)


def test_a_files_name_keeps_its_characters(load, tmp_path):
    write(tmp_path / "a \u2013 #1.wav", np.array([0.5]))
    write(tmp_path / "a - #1.wav", np.array([0.25]))
    assert load("Convolution:\u00a0a \u2013 #1.wav").taps == pytest.approx(0.5)
    assert load("Convolution: a\u00a0- #1.wav\u200b").taps == pytest.approx(0.25)


def test_channels_includes_delays_and_convolution(load, tmp_path):
    fir = random_taps(300)
    write(tmp_path / "sub" / "h.wav", fir, 44_100)
    (tmp_path / "sub" / "more.txt").write_text("Channel: R L\nConvolution: h.wav")
    eq = load(
        "Device: all\nPreamp: -6 dB\nChannel: SUB\nInclude: sub\\more.txt\n# Copy: L=R\n"
        "Delay: 10 ms\nChannel: 2\nPreamp: -14 dB\nDelay: 7 samples\n"
    )
    assert (eq.speakers, eq.rate) == (("L", "R", "LFE"), 44_100)
    wanted = np.zeros((442, 3))
    wanted[:300, 0], wanted[7:307, 1], wanted[441, 2] = fir[:, 1], fir[:, 0] * 10**-0.7, 1
    assert eq.taps == pytest.approx(wanted * 10**-0.3, abs=1e-5)
    files = [tmp_path / name for name in ("eq.txt", "sub/more.txt", "sub/h.wav")]
    assert list(eq.files) == files
    files[2].unlink()
    assert filter_files(files[0]) == files  # so that its return is seen


@pytest.mark.parametrize("rate", [RATE, 96_000])
def test_graphic_eq_is_minimum_phase_and_straight_between_its_points(load, rate):
    taps = load("GraphicEQ: 20 -2; 25 -8; 40 1.5; 1000 0; 16000 -6").at_rate(rate).taps[:, 0]
    wanted = np.interp(np.log(FREQS), np.log([20, 25, 40, 1000, 16_000]), [-2, -8, 1.5, 0, -6])
    assert np.abs(gain_db(taps, FREQS, rate) - wanted).max() < 0.25
    assert minimum_phase_gap_db(taps) < 0.01


@pytest.mark.parametrize(
    "line",
    [
        "Copy: L=R",
        "If: sampleRate == 48000",
        "VSTPlugin: Library x.dll",
        "Fitler 2: ON PK Fc 50 Hz Gain -3 dB Q 2",
        "Preamp -6 dB",
        "Preamp: `gain` dB",
        "Channel: L X",
        "Delay: -1 ms",
        "Include: eq.txt",
        "Include: gone.txt",
        "GraphicEQ: 20 1; 30",
        "Filter: ON IIR Order 1 Coefficients 1 0 1 0",
        "Filter: ON PK Fc 50 Hz Gain -3 dB",
        "Filter: ON PK Fc 50 Hz Q 2",
        "Filter: ON PK Fc 50 Hz Gain -3 dB Q 0",
        "Filter: ON PK Fc 50 Hz Gain 1e999 dB Q 1",
        "Filter: ON PK Fc 50 Hz Gain -3 dB Q 2 Q 3",
        "Filter: ON PK Fc 50 Hz Gain -3 dB BW/60 10",
        "Filter: ON PK Fc 50.125 Hz Gain -3 dB Q 2",
        "Filter: ON PK Fc 1 Hz Gain 3 dB Q 900",
        "Filter: ON BP Fc 50 Hz Gain -3 dB Q 2",
        "Filter: ON LP 24dB Fc 50 Hz",
        "Filter: ON LSC 40 dB Fc 50 Hz Gain 30 dB",
    ],
)
def test_no_line_is_passed_over(load, line):
    with pytest.raises(roomeq.RoomeqError, match=r"eq\.txt, line 3: .*; "):
        load(f"Preamp: -3 dB\n\n{line}\n")


def test_other_equalisers_are_refused(load):
    for equaliser, kind in ("DCX2496", "PK"), ("miniDSP", "LS"):
        with pytest.raises(roomeq.RoomeqError, match=r"line 11: .*Generic"):
            load(REW.format(equaliser) + f"Filter 1: ON {kind} Fc 50 Hz Gain -3 dB Q 2")


TABLE = """Number\tEnabled\tControl\tType\tFrequency(Hz)\tGain(dB)\tQ\tBandwidth(Hz)\t
1\tTrue\tAuto\tPK\t52.125\t-9.0\t5.00\t10.42\t
2\tFalse\tAuto\tPK\t70.00\t9.0\t2.00\t35.00\t
3\tTrue\tManual\tPK\t1250\t2.0\t1.00\t1250\t
4\tTrue\tManual\tHP\t20.00\t
5\tTrue\tAuto\tNone\t

Compound_filters
Number\tEnabled\tControl\tType\t
1\tTrue\tAuto\tNone\t
"""


@pytest.mark.parametrize("above", ["", "Generic\n", "Notes:sofa\nmoved\n\nExtended\n"])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"\t": " "},
        {"-9.0": "-9.0 dB", "52.125": "52.125Hz"},
        {"\t": "\u00a0 ", ".": ",", "1250\u00a0 2": "1\u202f250 2"},
        {"\t": ",", "True": "TRUE", "1250": '"1,250"'},
        {"\t": ";", ".": ",", "1250": "1.250"},
    ],
    ids=["tabs", "spaces", "units", "French forum", "English sheet", "German sheet"],
)
def test_rews_table_of_filters(load, above, changes):
    text = above + TABLE
    for old, new in changes.items():
        text = text.replace(old, new)
    eq = load(text)
    assert not eq.notes
    assert_is(eq.taps[:, 0], [peak(52.125, -9, 5), peak(1250, 2, 1), butter(2, 20, "high")])


@pytest.mark.parametrize(
    ("row", "line"),
    [
        ("LS_Q 44.3 -11.0 0.7", "LSC Fc 44.3 Hz Gain -11 dB Q 0.7"),
        ("HS_12dB 900 -3.0", "HS 12dB Fc 900 Hz Gain -3 dB"),
        ("LS 78.3 5.7", "LS Fc 78.3 Hz Gain 5.7 dB"),
        ("Modal 44 -9 5.4 8.15 300", "PK Fc 44 Hz Gain -9 dB Q 5.4"),
    ],
)
def test_a_row_with_no_heading_is_the_line_of_its_type(load, row, line):
    assert np.array_equal(load(f"1 True Manual {row}").taps, load(f"Filter: ON {line}").taps)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("Generic", "DCX2496", "line 3: the equaliser 'DCX2496'"),
        ("10.42", "17.50", "line 3: its Bandwidth"),
        ("-9.0", "", "line 3: has no Gain"),
        ("-9.0", "#N/A", "line 3: .* only numbers"),
        ("2\tFalse", "2\tFalsch", "line 4: Enabled"),
        ("3\tTrue\tManual", "3\tTrue", "line 5: roomeq cannot follow"),
        ("Type\t\n1\tTrue\tAuto\tNone", "Type\tShape\n1\tTrue\tAuto\tLP\tBU", "line 11: .*Generic"),
    ],
)
def test_no_row_is_passed_over(load, old, new, said):
    with pytest.raises(roomeq.RoomeqError, match=said):
        load(("Generic\n" + TABLE).replace(old, new))


def test_the_configurable_peq_is_read_with_a_note_on_its_q(load):
    eq = load("Configurable_PEQ\n" + TABLE.partition("\n2\t")[0])
    assert_is(eq.taps[:, 0], [peak(52.125, -9, 5)])
    assert "Q is read as in Equalizer APO" in eq.notes[0]


def test_a_configuration_for_one_device_is_read_and_one_for_two_is_not(load, tmp_path):
    band = "Filter: ON PK Fc 52 Hz Gain -9 dB Q 5\n"
    (tmp_path / "more.txt").write_text(f"Device: all\n{band}")
    eq = load(f"Preamp: 0 dB\nDevice: Speakers\n{band}Device: speakers\nInclude: more.txt")
    assert_is(eq.taps[:, 0], [peak(52, -9, 5)] * 2)
    assert len(eq.notes) == 1 and "'Speakers'" in eq.notes[0]
    for other, said in ("Headphones", "line 3 is for another"), ("all", "line 4 is for every"):
        with pytest.raises(roomeq.RoomeqError, match=said):
            load(f"Device: Speakers\n{band}Device: {other}\n{band}")


def test_the_peq_export_comes_back(stereo_eq, tmp_path):
    original = roomeq.load_filter(stereo_eq)
    roomeq.export_filter(original, "peq", tmp_path, bands=4)
    whole = roomeq.load_filter(tmp_path / "equalizer-apo.txt")
    pair = roomeq.load_filter([tmp_path / "peq-R.txt", tmp_path / "peq-L.txt"])
    assert whole.speakers == pair.speakers == original.speakers
    assert np.array_equal(whole.at_rate(96_000).taps, pair.at_rate(96_000).taps)
    assert np.array_equal((whole.taps != 0).argmax(axis=0), (original.taps != 0).argmax(axis=0))
    for name, taps in zip("LR", whole.at_rate(96_000).taps.T, strict=True):
        rows = (tmp_path / f"biquads-{name}-96000.txt").read_text().split()
        values = [float(row[3:].strip(",")) for row in rows if "=" in row]
        sections = np.insert(np.reshape(values, (-1, 5)) * [1, 1, 1, -1, -1], 3, 1, axis=1)
        on_device = 20 * np.log10(np.abs(signal.sosfreqz(sections, FREQS, fs=96_000)[1]))
        assert np.median(np.abs(gain_db(taps, FREQS, 96_000) - on_device)) < 0.2


def test_autoeq_text_is_applied_at_the_musics_rate(tmp_path):
    text = "Preamp: -6.0 dB\nFilter 1: ON PK Fc 9800 Hz Gain 5.1 dB Q 0.70\n"
    (tmp_path / "ParametricEQ.txt").write_text(text)
    music = noise(9000)
    write(tmp_path / "in.wav", music, 88_200)
    succeed("apply", "ParametricEQ.txt", "in.wav", "-o", "out.wav", cwd=tmp_path)
    wanted = signal.sosfilt(peak(9800, 5.1, 0.7, 88_200), music, axis=0) * 10**-0.3
    assert np.abs(sf.read(tmp_path / "out.wav")[0] - wanted).max() < 1e-5


@pytest.mark.parametrize(("channel", "latency_s"), [("all", 0.01), ("L", 0)])
def test_a_convolution_on_every_channel_brings_its_latency(tmp_path, channel, latency_s):
    saved(late_filter(("L",)), tmp_path / "fir.wav")
    (tmp_path / "config.txt").write_text(f"Channel: {channel}\nConvolution: fir.wav\n")
    assert roomeq.load_filter(tmp_path / "config.txt").latency_s == latency_s

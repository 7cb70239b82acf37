"""Tables of frequency and level, as people save them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import roomeq
from roomeq.readers import curves

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850"]
DIALECTS = [
    (" ", "."),
    ("\t", "."),
    (",", "."),
    (", ", "."),
    (";", "."),
    ("   ", "."),
    ("\t", ","),
    (";", ","),
    (" ", ","),
    (", ", ","),
]
HEADERS = [
    "Mesure à 2 m, 3 janvier 2025",
    "2024",
    "* Dated: May 16, 2026 9:34",
    '"Room 1"',
    "",
    "5 seats, 2 subs",
    "# 20 30",
]


@pytest.mark.slow
@settings(max_examples=300)
@given(
    rows=st.integers(2, 400),
    dialect=st.sampled_from(DIALECTS),
    encoding=st.sampled_from(ENCODINGS),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    header=st.lists(st.sampled_from(HEADERS), max_size=4),
    style=st.sampled_from(["{:.3f}", "{:.6e}", '"{:.3f}"', "{:+.3f}"]),
    flags=st.sets(
        st.sampled_from(["phase", "descending", "repeated", "zero", "trailing", "footer"])
    ),
)
def test_a_table_reads_the_same_however_it_is_saved(
    tmp_path_factory, rows, dialect, encoding, newline, header, style, flags
):
    freqs = np.geomspace(20, 20_000, rows).round(2)
    levels = np.random.default_rng(rows).uniform(-30, 30, rows).round(2)
    values = [[0, 0, 0]] * ("zero" in flags) + np.c_[freqs, levels, -levels].tolist()
    values = values[:: -1 if "descending" in flags else 1]
    values += values[-1:] * ("repeated" in flags)
    separator, decimal = dialect
    lines = [
        separator.join(style.format(x).replace(".", decimal) for x in row[: 2 + ("phase" in flags)])
        + separator * ("trailing" in flags)
        for row in values
    ]
    path = tmp_path_factory.getbasetemp() / "table.txt"
    path.write_bytes(
        newline.join([*header, *lines, *["End of 1 file"] * ("footer" in flags)]).encode(encoding)
    )
    curve = curves.read_target(path)
    assert curve.freqs_hz == pytest.approx(freqs) and curve.levels_db == pytest.approx(levels)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("20 70\n30 7O\n40 72\n50 70\n", "line 2"),
        ("Hz,dB\n10,n/a\n20,70\n40,72\n", "line 2"),
        ("Hz,dB\n10,\n20,70\n40,72\n", "line 2"),
        ("Hz,dB\n#DIV/0!,68\n20,70\n40,72\n", "line 2"),
        ("20 70\n30 nan\n40 72\n", "line 2.*NaN"),
        ("20 70\n30 71\n40 72\n50", "line 4.*truncated"),
        ("20,5,70,1\n30,5,71,2\n", "line 1.*decimal marks"),
        ("20 70\n300 71\n4000 72\n20 60\n300 61\n", "line 4.*out of order"),
        ("500\t70\n900\t71\n1.000\t72\n2.000\t70\n", "line 3.*thousands"),
        (
            "* RT60 data saved by REW\n* Freq EDT T20 T30\n63 0.4 0.5 0.5\n125 0.3 0.4 0.4\n",
            "RT60 export",
        ),
        ("* Freq(Hz) Z(Ohms) Phase(degrees)\n20 7 0\n40 20 0\n", "impedance"),
        ('"Sens Factor =-0.5dB"\n20 1\n20000 2\n', "calibration.*`mic_cal`"),
        ("\xac\xed\x00\x05t\x00REW Measurement Data File V2", "truncated"),
    ],
)
def test_what_is_unclear_or_no_response_is_refused(tmp_path, text, cause):
    (tmp_path / "a.txt").write_bytes(text.encode("latin-1"))
    with pytest.raises(roomeq.RoomeqError, match=f"a.txt.*{cause}"):
        roomeq.load_measurements(tmp_path / "a.txt")


@pytest.mark.parametrize(
    "text",
    [
        "NAME\nHouse 2\nDEVICENAME\nAVR\nBREAKPOINTS\n20 6\n2000"
        " -2\nLOWLIMITHZ\n10\nHIGHLIMITHZ\n500\n",
        "error,frequency,target,raw\n9,20,6,1\n9,2000,-2,1\n",
        'label,frequency,,equalized_raw,raw\n"a, b",20,,0,6\nc,2000,,0,-2\n',
        "Freq (kHz);Gain (dB)\n0,02;6\n2;-2\n",
        "20 Hz 6 dB  # bass\n2,000.0 Hz \u22122 dB\n",
        "*1000Hz\t-36.0\n\n0\t-99\n20\t6\n2000\t-2\n",
    ],
)
def test_targets_and_calibrations(tmp_path, text):
    (tmp_path / "t").write_text(text, "utf-8")
    curve = curves.read_target(tmp_path / "t")
    assert curve.at(np.array([5, 200, 9000])) == pytest.approx([6, 2, -2])
    assert curve.limits_hz == ((10, 500) if "NAME" in text else None)


@pytest.mark.parametrize(
    ("name", "text"), [("house curve", "20 1\n20000 -1\n"), ("mine", "20 6\n200 0\n20000 -3\n")]
)
def test_a_target_is_no_calibration(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(roomeq.RoomeqError, match="target curve, not a calibration"):
        curves.read_calibration(tmp_path / name)


def test_a_measurement_is_no_calibration(tmp_path):
    (tmp_path / "m").write_text("20 70\n20000 75\n")
    with pytest.raises(roomeq.RoomeqError, match="not a calibration"):
        curves.read_calibration(tmp_path / "m")

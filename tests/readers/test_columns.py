"""However a table is damaged or rearranged, it gives its own curve or a message."""

import numpy as np
import pytest
from tables import FREQS, curve

from roomeq import RoomeqError
from roomeq.readers.formats import read_file

HZ, DB = FREQS[::4].round(2), curve(1)[::4].round(2)
WRAPPED, GENTLE = (170 - HZ) % 360 - 180, 80 - 6 * np.log(HZ)
NAMES = ["Freq(Hz)", "SPL(dB)", "Phase(degrees)"]
COMMENTS = [
    *("* Frequency response SPL", "* Measured frequency response", "# frequency sweep level"),
    *("// 20 Hz, 20 kHz, level", "* Frequency response\tleft\tSPL", "% freq; take 2; dB"),
]


def read(path, lines):
    path.write_text("\n".join([*lines, ""]))
    return read_file(path).curve


def cells(phase):
    return [[f"{value:.2f}" for value in row] for row in zip(HZ, DB, phase, strict=True)]


@pytest.mark.slow
@pytest.mark.parametrize("separator", [" ", "\t", ",", ";", ", "])
@pytest.mark.parametrize("damage", ["none", "some", "first", "many"])
def test_the_same_curve_or_a_message(tmp_path, separator, damage):
    rng = np.random.default_rng([ord(separator[0]), len(separator), ord(damage[0])])
    for _ in range(60):
        width, named = rng.integers(2, 4), rng.random() < 0.6
        order = rng.permutation(width) if named else range(width)
        rows = [[row[k] for k in order] for row in cells([WRAPPED, GENTLE][rng.integers(2)])]
        column = rng.integers(width)
        hit = {"none": [], "some": rng.integers(len(rows), size=2), "first": [0]}
        for row in hit.get(damage, np.flatnonzero(rng.random(len(rows)) < 0.7)):
            rows[row][column] = ""
        lines = list(map(separator.join, rows))
        if named:
            lines.insert(0, rng.choice(["", "* "]) + separator.join(NAMES[k] for k in order))
        for comment in rng.choice(COMMENTS, rng.integers(5)):
            lines.insert(rng.choice([0, 1, 1, 50]), comment)
        try:
            found = read(tmp_path / "a.txt", lines)
        except RoomeqError:
            assert damage != "none", lines[:6]
            continue
        assert np.array_equal([found.freqs_hz, found.levels_db], [HZ, DB]), lines[:6]


def test_an_empty_cell_is_named(tmp_path):
    rows = cells(GENTLE)
    rows[9][1] = ""
    with pytest.raises(RoomeqError, match="line 10"):
        read(tmp_path / "a.txt", map("\t".join, rows))


def test_a_column_that_wraps_is_no_level(tmp_path):
    with pytest.raises(RoomeqError, match="wraps at 180"):
        read(tmp_path / "a.txt", (f"{hz} {phase} {db}" for hz, db, phase in cells(WRAPPED)))


@pytest.mark.parametrize("separator", ["\t", ","])
def test_rows_with_no_data_are_skipped(tmp_path, separator):
    rows = [[*row, "0.9"] for row in cells(GENTLE)]
    rows[0][1:3] = rows[7][1:3] = "*", "*"
    found = read(tmp_path / "a.txt", map(separator.join, rows))
    assert np.array_equal(found.levels_db, np.delete(DB, [0, 7]))


@pytest.mark.parametrize("title", ["Take 2", "2 way", "2026-01-02", "512 points", "Seat 1 left"])
def test_a_title_is_no_damaged_row(tmp_path, title):
    found = read(tmp_path / "a.txt", [title, *(" ".join(row[:2]) for row in cells(GENTLE))])
    assert np.array_equal(found.levels_db, DB)


def test_an_index_or_a_remark_does_not_hide_the_names(tmp_path):
    indexed = [",freq,spl", *(f"{k},{hz},{db}" for k, (hz, db, _) in enumerate(cells(GENTLE)))]
    remarked = [
        "# Freq(Hz) Phase(deg) SPL(dB) smoothed",
        *(f"{a} {c} {b}" for a, b, c in cells(GENTLE)),
    ]
    for lines in indexed, remarked:
        assert np.array_equal(read(tmp_path / "a.txt", lines).levels_db, DB)


def test_pascals_are_not_decibels(tmp_path):
    with pytest.raises(RoomeqError, match="not in dB"):
        read(tmp_path / "a.csv", ["Frequency (Hz),Magnitude (Pa)", "20,0.1", "2000,0.2"])


@pytest.mark.parametrize(
    "above",
    [
        [",".join(NAMES), "Hz,-,-"],
        ["Frequency,Level,Phase", "[Hz],[dB],[deg]"],
        ["X,Y,Y", "Hz,dBSPL,deg"],
    ],
)
def test_a_row_of_units_does_not_hide_the_phase(tmp_path, above):
    def bass(lines):
        (tmp_path / "a.csv").write_text("\n".join([*lines, *map(",".join, cells(GENTLE))]))
        return read_file(tmp_path / "a.csv").responses[0].bass

    assert np.array_equal(bass(above), bass([",".join(NAMES)]), equal_nan=True)


def test_pascals_in_a_row_of_units_are_not_decibels(tmp_path):
    with pytest.raises(RoomeqError, match="not in dB"):
        read(tmp_path / "a.csv", ["Frequency,Magnitude", "-,Pa", "20,0.1", "2000,0.2"])


def test_a_column_with_negatives_in_brackets_is_not_dropped_as_labels(tmp_path):
    rows = [",".join(row).replace(",-", ",(") for row in cells(WRAPPED)]
    with pytest.raises(RoomeqError, match=r"line \d+"):
        read(tmp_path / "a.csv", [",".join(NAMES), *(row + ")" * ("(" in row) for row in rows)])

"""Which takes are subwoofers', how many there are, and which are sums: by names and data."""

import numpy as np
import pytest
from support import RATE, write
from tables import FREQS, curve, table

import roomeq
from roomeq.room.guessing.patterns import DoubtError

PLAYS = {
    "main": {"low": 35},
    "small": {"low": 80},
    "sub": {"low": 20, "high": 110},
    "both": {"low": 20},
}


def loaded(folder, takes, **options):
    """From "NAME=KIND@HZ;...". A take is a main's, and swept over the whole range, by default."""
    for seed, take in enumerate(takes.split(";")):
        named, _, top_hz = take.partition("@")
        name, _, kind = named.partition("=")
        path = table(folder / f"{name}.txt", curve(seed, **PLAYS[kind or "main"]))
        rows = path.read_text().splitlines()[: np.searchsorted(FREQS, float(top_hz or "inf"))]
        path.write_text("\n".join(rows))
    return roomeq.load_measurements(folder, **options)


def counts(groups):
    return " ".join(f"{name}:{len(group)}" for name, group in groups.items())


def two_subs(first, second):
    return ";".join(f"{name.format(k)}=sub" for name in (first, second) for k in (1, 2))


@pytest.mark.parametrize(
    ("takes", "expected"),
    [
        (two_subs("Sub 1 Pos {}", "Sub 2 Pos {}"), "SW1:2 SW2:2"),
        (two_subs("L Sub1 Pos{}", "L Sub2 Pos{}"), "SW1:2 SW2:2"),
        (two_subs("LFE Sub1 Pos{}", "LFE Sub2 Pos{}"), "SW1:2 SW2:2"),
        (two_subs("P{} Sub A", "P{} Sub B"), "SW1:2 SW2:2"),
        (two_subs("Subwoofer1 {}", "Subwoofer2 {}"), "SW1:2 SW2:2"),
        (two_subs("Front Sub/{}", "Rear Sub/{}"), "SW1:2 SW2:2"),
        (two_subs("Sub sofa {}", "Sub chair {}"), "SUB:4"),
        ("Sub MLP=sub;Sub left=sub;Sub right=sub", "SUB:3"),
        (";".join(f"Sub {k}=sub" for k in range(1, 6)), "SUB:5"),
        ("sub/1=sub;sub/2=sub", "sub:2"),
        ("front left left;front left right;front right left;front right right", "L:2 R:2"),
        ("L 1;L 2;Sub 1=sub;Sub 2=sub", "L:2 SUB:2"),
        ("L;R;L+R Sub=sub", "L:1 R:1 SUB:1"),  # REW's outputs in front of a title
        ("L;R;L+R=sub", "L:1 R:1 SUB:1"),
        ("L;R;L Sub=sub@100", "L:1 R:1 SUB:1"),
        ("MLP - run-C4=sub;LLP - run-C4=sub;RLP - run-C4=sub", "SUB:3"),
        ("MLP - run-C4;LLP - run-C4", "speaker:2"),
        ("Left no sub;Right no sub;Sub only=sub", "L:1 R:1 SUB:1"),
        ("L;R;L_R", "L:1 R:1 L+R:1"),
        ("Left;Right;Left-Right", "L:1 R:1 L+R:1"),
        ("Sub1=sub;Sub2=sub;Sub1+2=sub", "SW1:1 SW2:1 SW1+SW2:1"),
        ("Sub 1=sub;Sub 2=sub;Both subs=sub", "SW1:1 SW2:1 SW1+SW2:1"),
        ("Sub1=sub;Sub2=sub;Sub1_Sub2=sub", "SW1:1 SW2:1 SW1+SW2:1"),
        ("L;Sub=sub;L+Subs=both", "L:1 SUB:1 L+SUB:1"),
        ("L;Sub=sub;L+S=both", "L:1 SUB:1 L+SUB:1"),
    ],
)
def test_the_names_and_the_data_tell_it_together(tmp_path, takes, expected):
    assert counts(loaded(tmp_path, takes).groups) == expected


@pytest.mark.parametrize(
    ("takes", "likeliest"),
    [
        (two_subs("SW1{}", "SW2{}"), "SW1:2 SW2:2"),
        (two_subs("Sub SVS {}", "Sub REL {}"), "SW1:2 SW2:2"),
        (two_subs("L SVS P{}", "L REL P{}"), "SW1:2 SW2:2"),
        ("Sub1=sub;Sub2=sub;Sub=sub", "SW1:1 SW2:1 SW1+SW2:1"),
        ("Sub1=sub;Sub2=sub;Sub1-2=sub", "SW1:1 SW2:1 SW1+SW2:1"),
        ("L;R;LFE Center=small", "L:1 R:1 C:1"),
        ("L@200;Sub=sub@200;L Sub=both@200", "L:1 SUB:1 L+SUB:1"),
        ("L+S=both;R+S=both;S=sub", "L:1 R:1 SUB:1"),
        ("Sub L=sub;Sub R=sub;Sub L+R=sub", "SW1:1 SW2:1 SW1+SW2:1"),
        ("L 1;L 2=sub", "L:1 SUB:1"),
        ("L left;L right;R left;R right;SVS left=sub;SVS right=sub", "L:2 R:2 SUB:2"),
        ("left=sub;centre=sub;right=sub", "SUB:3"),
        ("Left MLP;Left back;Right MLP;Right back", "L:2 R:2"),
    ],
)
def test_what_they_leave_open_is_asked(tmp_path, takes, likeliest):
    with pytest.raises(DoubtError, match="`roomeq room`") as raised:
        loaded(tmp_path, takes)
    first, *others = map(counts, raised.value.answers.values())
    assert first == likeliest and others


@pytest.mark.parametrize("centre", ["C=small@300", "C@300", "C no sub@200"])
def test_where_the_data_ends_the_speaker_need_not(tmp_path, centre):
    takes, patterns = f"L@300;{centre};Sub=sub@300", {"L": "L*", "C": "C*", "SUB": "S*"}
    assert loaded(tmp_path, takes).subs == ("SUB",)
    assert loaded(tmp_path, takes, speakers=patterns).subs == ("SUB",)


def test_a_dip_of_the_room_at_the_end_of_the_data_is_no_roll_off(tmp_path):
    levels_db = curve(1, low=25) - 9 * np.exp(-((np.log2(FREQS / 300) / 0.3) ** 2))
    path = table(tmp_path / "C.txt", levels_db)
    path.write_text("\n".join(path.read_text().splitlines()[: np.searchsorted(FREQS, 300)]))
    assert roomeq.load_measurements(tmp_path).subs == ()


@pytest.mark.parametrize("sub", ["LFE=small", "Sub=small@300"])
def test_a_sub_by_its_name_alone_is_doubted(tmp_path, sub):
    assert len(loaded(tmp_path, f"L;{sub}").doubtful_subs) == 1


@pytest.mark.parametrize("name", ["{}+Sub", "{} with sub", "{}Sub", "{}+Sub/sofa"])
@pytest.mark.parametrize("patterns", [None, {"L": "*/L*", "R": "*/R*"}])
def test_mains_that_were_only_measured_with_the_sub_are_marked(tmp_path, name, patterns):
    takes = ";".join(f"{name.format(side)}=both" for side in "LR")
    patterns = patterns and {side: f"*/{name.format(side)}*" for side in patterns}
    speakers = loaded(tmp_path, takes, speakers=patterns).description.speakers
    assert {name: one.measured_with_sub for name, one in speakers.items()} == {"L": True, "R": True}


@pytest.mark.parametrize(
    "takes",
    [
        "L Left Jan 5;R Right Jan 5;LFE Sub Jan 5=sub",
        "Left speaker;Right speaker;Subwoofer=sub",
        "L no sub;R no sub;Sub=sub",
        "L Jan 5 18-48-15;R Jan 5 18-49-02;LFE Jan 5 18-50-11=sub",
    ],
)
def test_one_take_of_each_speaker_is_one_seat(tmp_path, takes):
    room = loaded(tmp_path, takes)
    assert len(room.speakers) == 3 and len(room.at_common_seats(list(room.speakers))) == 1


def impulse_of(path):
    samples = np.random.default_rng(0).normal(0, 0.02, RATE // 4) * np.exp(
        -np.arange(RATE // 4) / 900
    )
    samples[50] = 0.9
    return write(path, samples)


def test_a_timed_table_is_kept_before_its_untimed_impulse_response(tmp_path):
    impulse_of(tmp_path / "L sofa.wav")
    rows = [f"{hz:.2f} {db:.2f} {-hz / 200:.2f}" for hz, db in zip(FREQS, curve(1), strict=True)]
    header = "* Format: Log Swept Sine using an acoustic timing reference"
    (tmp_path / "L sofa.txt").write_text("\n".join([header, *rows]))
    assert [path.name for path in roomeq.load_measurements(tmp_path).paths] == ["L sofa.txt"]


def test_one_take_in_two_folders_is_one_seat_or_a_question(tmp_path):
    for room, folders in {"a": ("impulse", "text"), "b": ("monday", "tuesday")}.items():
        for side in "LR":
            impulse_of(tmp_path / room / folders[0] / f"{side} sofa.wav")
            table(tmp_path / room / folders[1] / f"{side} sofa.txt", curve(1, mode_db=12))
    assert counts(roomeq.load_measurements(tmp_path / "a").groups) == "L:1 R:1"
    with pytest.raises(DoubtError, match="one take in two forms"):
        roomeq.load_measurements(tmp_path / "b")


@pytest.mark.parametrize(
    ("header", "db_per_octave", "noted"),
    [
        ("Format: 65536-point spectrum using Hann window", 0, True),
        ("Format: unknown", -3.8, True),
        ("Format: 65536-point 1/48 octave RTA", -1.5, False),
    ],
)
def test_a_spectrum_of_pink_noise_is_pointed_out(tmp_path, header, db_per_octave, noted):
    table(tmp_path / "L.txt", curve(1) + db_per_octave * np.log2(FREQS / 1000), header)
    assert ("Spectrum mode" in "".join(roomeq.load_measurements(tmp_path).notes)) == noted


def test_a_word_in_the_folders_name_hides_no_doubt(tmp_path):
    with pytest.raises(DoubtError, match="'eq'"):
        loaded(tmp_path / "Room EQ", "L sofa;L sofa EQ")

"""Which files belong to which speaker."""

import numpy as np
import pytest
from support import impulse, peak, shared_data, write

import roomeq


def grouped(folder, names, **options):
    for name in names:
        write(folder / f"{name}.wav", impulse(seconds=0.05))
    room = roomeq.load_measurements(folder, **options)
    return [(name, len(group)) for name, group in room.speakers.items()], room.notes


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("R seat1,L seat1,L seat2", [("L", 2), ("R", 1)]),
        (
            "SW1_P01,C_P01,FR_P01,FL_P01,SLA_P01,SW2_P01",
            [("FL", 1), ("FR", 1), ("C", 1), ("SW1", 1), ("SW2", 1), ("SLA", 1)],
        ),
        ("left-2,right-2,Front Left 1,centre1", [("L", 2), ("R", 1), ("C", 1)]),
        ("seat_left_R,seat_right_R,seat_left_L,sofa right L", [("L", 2), ("R", 2)]),
        ("fr_L sofa,fr_R sofa,fr_L+R sofa", [("L", 1), ("R", 1)]),
        ("L1,L2,R1,LR1", [("L", 2), ("R", 1)]),
        ("pos1_micL,pos1_micR,pos2_micL", [("speaker", 3)]),
        ("LS50 left 1,LS50 right 1", [("L", 1), ("R", 1)]),
        ("R3 L seat1,R3 R seat1", [("L", 1), ("R", 1)]),
        ("Acme R3 Left,Acme R3 Right", [("L", 1), ("R", 1)]),
        ("Cavg,FLavg,FRavg", [("FL", 1), ("FR", 1), ("C", 1)]),
        ("Couch,Recliner,Lounge", [("speaker", 3)]),
        ("left,top_front_left,Left Height", [("L", 1), ("FHL", 1), ("TFL", 1)]),
        ("Left A,Left B,Left C,Right A,Right B,Right C", [("L", 3), ("R", 3)]),
        ("left L,left R,right L,right R", [("L", 2), ("R", 2)]),
        ("LF,LR,RF,RR", [("LF", 1), ("RF", 1), ("BL", 1), ("RR", 1)]),
        ("center/L,center/R,left/L,left/R,right/L,right/R", [("L", 3), ("R", 3)]),
        ("lfe/L,lfe/R,lfe/SL", [("L", 1), ("R", 1), ("SL", 1)]),
        ("mic1_speaker1,mic2_speaker1,mic1_speaker7", [("speaker1", 2), ("speaker7", 1)]),
        ("sofa1,sofa2,chair1,chair2", [("speaker", 4)]),
        ("a,b,c", [("speaker", 3)]),
        ("L+R 1,L+R 2", [("L+R", 2)]),
        ("R/left,R/right,L/left,L/right", [("L", 2), ("R", 2)]),
        ("woofer/1,horn/1,horn/2", [("horn", 2), ("woofer", 1)]),
        ("pos1/L,pos1/R,pos2/L,pos2/R", [("L", 2), ("R", 2)]),
    ],
)
def test_names_tell_the_speakers(tmp_path, names, expected):
    assert grouped(tmp_path, names.split(","))[0] == expected


def test_named_files_are_grouped_too(tmp_path):
    files = [write(tmp_path / f"{name}.wav", impulse(seconds=0.05)) for name in ("R 1", "L 1")]
    assert list(roomeq.load_measurements(files).speakers) == ["L", "R"]
    assert list(roomeq.load_measurements(tmp_path / "? 1.wav").speakers) == ["L", "R"]


def test_unclear_names_ask_for_patterns(tmp_path):
    names = ["L 1", "R 1", "take 3"]
    with pytest.raises(roomeq.RoomeqError, match=r"take 3.*`speakers="):
        grouped(tmp_path, names)
    assert grouped(tmp_path, names, speakers={"b": "r *", "a": "L*"})[0] == [("b", 1), ("a", 1)]
    with pytest.raises(roomeq.RoomeqError, match="narrower"):
        grouped(tmp_path, names, speakers={"a": "*1*", "b": "L*"})


def test_two_speakers_are_never_averaged_silently(tmp_path):
    with pytest.raises(roomeq.RoomeqError, match="may be two speakers"):
        grouped(tmp_path / "a", ["vasen 1", "vasen 2", "oikea 1", "oikea 2"])
    assert "taken as seats" in grouped(tmp_path / "b", ["R left", "R right"])[1][0]


def test_strays_are_mentioned_and_a_damaged_measurement_is_not_one(tmp_path):
    (tmp_path / "notes.txt").write_text("Measured on 3 May at 2 m\n")
    (tmp_path / ".DS_Store").write_bytes(b"\0\0\0\1Bud1")
    (tmp_path / "mic.txt").write_text('"Sens Factor =1dB"\n20 0\n20000 1\n')
    roomeq.design(
        roomeq.load_measurements(write(tmp_path / "1.wav", impulse())), roomeq.Settings(taps=64)
    ).save(tmp_path / "eq.wav")
    groups, notes = grouped(tmp_path, ["2"])
    assert groups == [("speaker", 2)]
    assert all(
        f"skipped {name}" in "".join(notes)
        for name in ("notes.txt", ".DS_Store", "mic.txt", "eq.wav")
    )
    (tmp_path / "1.wav").write_bytes((tmp_path / "1.wav").read_bytes()[:5000])
    with pytest.raises(roomeq.RoomeqError, match="truncated"):
        roomeq.load_measurements(tmp_path)


def test_a_multichannel_file_is_what_the_user_says(tmp_path):
    path = write(tmp_path / "room.wav", np.column_stack([impulse(), impulse(peak(99, 5, 2))]))
    with pytest.raises(roomeq.RoomeqError, match="`channels_are="):
        roomeq.load_measurements(path)
    assert list(roomeq.load_measurements(path, channels_are="speakers").speakers) == ["L", "R"]
    assert len(roomeq.load_measurements(path, channels_are="positions").speakers["speaker"]) == 2


@pytest.mark.parametrize(
    ("room", "expected"),
    [
        ("rooms/aachen-lecture", {"speaker": 12}),
        ("rooms/audyssey-8pos", {"FL": 8, "C": 8, "SBR": 8}),
        ("rooms/bw685-living-room", {"L": 2, "R": 2}),
        ("rooms/delleceste-listening-room", {"L": 5, "R": 5}),
        ("rooms/aachen-meeting", {"speaker": 10}),
        (
            "rooms/otala-4speakers",
            dict.fromkeys(["speaker1", "speaker2", "speaker7", "speaker8"], 4),
        ),
        ("rooms/two-subs-3seats", {"SL": 3, "SR": 3}),
        ("formats/audyssey-ady", {"FL": 1, "FR": 1, "C": 1, "SW1": 2, "SLA": 3, "SRA": 1}),
    ],
)
def test_real_folders(room, expected):
    speakers = roomeq.load_measurements(shared_data() / room).speakers
    assert [(name, len(group)) for name, group in speakers.items()] == list(expected.items())

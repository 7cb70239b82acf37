"""Files as other programs write them."""

import json
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from responses import TRUTH, with_wrapped_distortion
from support import RATE, band_db, noise, shared_data, write

import roomeq
from roomeq.acoustics.grid import Bands
from roomeq.io.tables import table
from roomeq.readers.formats import read_file

THIRDS = Bands(40 * 2 ** (np.arange(27) / 3), 1 / 3)
KINDS = {
    "formats/arta/*.pir": "ARTA",
    "formats/audyssey-ady/*.ady": "Audyssey",
    "formats/autoeq-csv/harman*": "target",
    "formats/autoeq-csv/racoon*": "frequency response",
    "formats/frd/*.frd": "frequency response",
    "formats/mic-cal/*.txt": "calibration",
    "formats/other-fr-text/*.txt": "frequency response",
    "formats/raw-pcm/*.pcm": "raw float32",
    "formats/rew-fr-text/[acs]*.txt": "frequency response",
    "formats/rew-fr-text/NOT*": "refused: .*distortion export",
    "formats/rew-ir-text/*.txt": "REW text",
    "formats/rew-ir-wav/*.wav": "audio",
    "formats/target-curves/*.txt": "target",
    "rooms/aachen*/*.wav": "audio",
    "rooms/aachen*/license.txt": "refused: .*no table",
    "rooms/audyssey-8pos/*.txt": "frequency response",
    "rooms/bw685*/fr_*": "frequency response",
    "rooms/bw685*/ir_*": "REW text",
    "rooms/delleceste*/*.txt": "frequency response",
    "rooms/impulcifer*/*.txt": "calibration",
    "rooms/impulcifer*/*.wav": "refused: .*deconvolve",
    "rooms/two-subs-3seats/*.txt": "frequency response",
    "*/*/SOURCE.md": "refused: .*no table",
}


@pytest.mark.parametrize("pattern", KINDS)
def test_every_real_file_is_recognised_by_its_content(tmp_path, pattern):
    assert shared_data(pattern)
    for source in shared_data(pattern):
        path = tmp_path / "Unnamed é.DAT"
        path.write_bytes(source.read_bytes())
        if KINDS[pattern].startswith("refused"):
            with pytest.raises(roomeq.RoomeqError, match=KINDS[pattern][9:]):
                read_file(path)
        else:
            assert KINDS[pattern] in read_file(path, raw_rate=44_100).kind, source


def test_both_exports_of_a_take_agree():
    assert len(shared_data("rooms/bw685*/ir_*")) == 4
    offsets = []
    for path in shared_data("rooms/bw685*/ir_*"):
        twins = path, path.with_name("fr" + path.name[2:])
        difference = np.subtract(*(THIRDS.gain_db(read_file(p).responses[0].power) for p in twins))
        assert difference.std() < 0.5
        offsets.append(difference.mean())
    assert np.ptp(offsets) < 0.2  # the normalisation is undone


@settings(max_examples=300)
@given(
    start=st.sampled_from(
        [
            b"",
            b"PIR\0",
            b"RIFF",
            b'{"detectedChannels":',
            b"20 1\n30 2\n",
            b"1 // Sample interval (seconds)\n",
        ]
    ),
    rest=st.one_of(
        st.binary(max_size=300), st.text("0123456789.,;e-\t \n[]{}", max_size=200).map(str.encode)
    ),
)
def test_junk_is_read_or_refused_but_never_crashes(tmp_path_factory, start, rest):
    path = tmp_path_factory.getbasetemp() / "junk"
    path.write_bytes(start + rest)
    try:
        contents = read_file(path, raw_rate=RATE)
    except roomeq.RoomeqError as error:
        assert str(path) in str(error) and "\n" not in str(error)
    else:
        assert contents.responses or contents.curve


def as_rew_text(path):
    header = (
        "* Impulse Response data saved by REW\n* IR is normalised\n0.25 // Peak value"
        " before normalisation\n"
    )
    header += (
        f"100 // Peak index\n{RATE} // Response length\n{1 / RATE:.12E} // Sample"
        " interval (seconds)\n* Data start\n"
    )
    path.write_text((header + "\n".join(f"{x:.7E}" for x in 4 * TRUTH)).replace(".", ","), "utf-16")


WRITERS = {
    "rew text": as_rew_text,
    "pre-roll and wrapped distortion": with_wrapped_distortion,
    "16 bits": lambda path: write(path, np.round(TRUTH * 2**15).astype("i2"), subtype="PCM_16"),
    "raw": lambda path: TRUTH.astype("<f4").tofile(path),
    "arta": lambda path: path.write_bytes(
        struct.pack("<4s20xii48x", b"PIR\0", RATE, RATE) + TRUTH.astype("<f4").tobytes() + b"a note"
    ),
    "ady": lambda path: path.write_text(
        json.dumps(
            {
                "detectedChannels": [
                    {
                        "commandId": "FL",
                        "responseData": {"0": TRUTH.tolist(), "1": list(map(str, TRUTH))},
                    }
                ]
            }
        )
    ),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_impulse_formats_give_the_response(tmp_path, kind):
    WRITERS[kind](tmp_path / "a.wav")
    for response in read_file(tmp_path / "a.wav", raw_rate=RATE).responses:
        error = THIRDS.gain_db(response.power) - band_db(TRUTH, THIRDS.centres_hz, 1 / 3)
        assert np.abs(error).max() < (0.5 if kind == "16 bits" else 0.1)
        assert len(response.impulse.samples) < 1.1 * RATE


@pytest.mark.slow
def test_limits_refuse_at_once(tmp_path, monkeypatch):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(300 << 20)
    with pytest.raises(roomeq.RoomeqError, match="limit of 256 MB"):
        read_file(tmp_path / "huge")
    with pytest.raises(roomeq.RoomeqError, match="limit of 64"):
        read_file(write(tmp_path / "wide.wav", noise(99, 65)))
    with pytest.raises(roomeq.RoomeqError, match="256 seats"):
        roomeq.load_measurements([write(tmp_path / f"{k}.wav", TRUTH[:400]) for k in range(257)])
    monkeypatch.setattr(table, "MAX_ROWS", 10)
    (tmp_path / "long").write_text("20 1\n" * 12)
    with pytest.raises(roomeq.RoomeqError, match="limit of 10 rows"):
        read_file(tmp_path / "long")

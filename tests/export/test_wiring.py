"""Exports to the outputs and the device that the speakers were measured on."""

from dataclasses import replace

import pytest
from export.interpreters import FRAMES, camilladsp, equalizer_apo, jriver, pipewire_stream
from support import RATE, noise
from wired import MEASURED, plain, sub_outputs, two_one

import roomeq
from roomeq.core.wiring import Wiring
from roomeq.export.measured import minidsp_layout

FIVE_ONE = "L", "R", "C", "LFE", "BL", "BR"
ABSENT = {"device": "Receiver", "host_api": "PipeWire"}
PRESENT = ABSENT | {"node": "hdmi", "positions": FIVE_ONE}
ALSA_CARD = {"device": "HDMI (hw:0,3)", "host_api": "ALSA"}


@pytest.fixture(autouse=True)
def one_rate(monkeypatch):
    monkeypatch.setattr("roomeq.export.bundle.RATES_HZ", (RATE,))


def files_of(eq, host, folder, **options):
    done = roomeq.export_filter(eq, host, folder, force=True, **options)
    return {file.name: file.read_bytes() for file in done.files[:-1]}


def stream_of(eq, folder, **options):
    notes = roomeq.export_filter(eq, "pipewire", folder, **options).notes
    return pipewire_stream(folder), " ".join(notes)


@pytest.mark.parametrize("eq", [two_one(), plain()])
@pytest.mark.parametrize(
    "host", ["camilladsp", "pipewire", "equalizer-apo", "brutefir", "roon", "jriver"]
)
def test_a_host_on_a_card_gets_the_measured_outputs(eq, host, tmp_path):
    unknown = replace(eq, wiring=Wiring())
    found = files_of(eq, host, tmp_path)
    assert found == files_of(unknown, host, tmp_path, layout=MEASURED)
    assert found != files_of(unknown, host, tmp_path)


def test_the_subs_signal_is_on_its_output_alone(tmp_path):
    for host in "camilladsp", "equalizer-apo", "jriver":
        roomeq.export_filter(two_one(), host, tmp_path / host)
    music = noise(FRAMES, 6)
    heard = camilladsp(tmp_path / "camilladsp/camilladsp.yml", music[:, :2], RATE)
    assert sub_outputs(heard, music) == [5]
    assert sub_outputs(equalizer_apo(tmp_path / "equalizer-apo", music, RATE), music) == [5]
    assert sub_outputs(*jriver(tmp_path / "jriver", RATE)) == [5]


@pytest.mark.parametrize("host", ["minidsp", "easyeffects", "wav", "raw", "text", "peq"])
def test_other_hosts_ignore_the_wiring(host, tmp_path):
    eq, options = plain("L=5,R=6"), {"bands": 1} if host == "peq" else {}
    found = [
        [file.read_bytes() for file in roomeq.export_filter(f, host, tmp_path, **options).files]
        for f, options in ((eq, options), (replace(eq, wiring=Wiring()), options | {"force": True}))
    ]
    assert found[0] == found[1]


def test_a_mono_filter_that_is_spread_leaves_its_output(tmp_path):
    assert "5 SW1" in roomeq.export_filter(plain("SW1=5"), "brutefir", tmp_path / "one").steps[0]
    spread = roomeq.export_filter(plain("SW1=5"), "brutefir", tmp_path / "all", channels=2)
    assert "on all of them" in spread.steps[0]


def test_an_exported_wav_keeps_the_outputs_that_it_was_given(tmp_path):
    file = roomeq.export_filter(two_one(), "wav", tmp_path, layout="SW1=3").files[0]
    assert roomeq.load_filter(file).layout() == "L=1,R=2,SW1=3"


@pytest.mark.parametrize(
    ("measured", "host", "layout"),
    [
        (MEASURED, "pipewire", "R=3,SW1=2"),
        ("L,R,C=3", "brutefir", "L,R,SW1"),
        ("C=4", "roon", None),
    ],
)
def test_a_sub_where_a_main_was_measured_is_warned_of(measured, host, layout, tmp_path):
    notes = roomeq.export_filter(two_one(measured), host, tmp_path, layout=layout).notes
    assert sum("can harm that speaker" in note for note in notes) == 1


@pytest.mark.parametrize(
    ("output", "positions", "stream"),
    [(5, FIVE_ONE, "FL FR FC LFE RL"), (3, ("L", "R", "LFE"), "FL FR LFE")],
)
def test_pipewire_plays_on_the_measured_node_by_its_positions(tmp_path, output, positions, stream):
    eq = two_one(f"L,R,SW1={output}", **PRESENT | {"positions": positions})
    found, _ = stream_of(eq, tmp_path)
    assert found["device"] == "hdmi" and found["node.dont-fallback"]
    assert found["audio.position"] == stream.split()


@pytest.mark.parametrize(("layout", "silent"), [(None, "SW1"), ("L=1,R=5,SW1=6", "R, SW1")])
def test_pipewire_refuses_a_speaker_that_the_device_has_no_output_for(tmp_path, layout, silent):
    eq = replace(two_one(), wiring=Wiring(node="quad", positions=("L", "R", "BL", "BR")))
    with pytest.raises(roomeq.RoomeqError, match=f"quad: has no output for {silent}, only 1 FL, 2"):
        stream_of(eq, tmp_path, device="quad", layout=layout)


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({}, "`channels=4` and `layout='L=N,R=N,SW1=N'`"),
        ({"layout": "L=1,R=2,SW1=3"}, "`channels=4`"),
        ({"layout": "L=1,R=2,SW1=3", "channels": 4}, ""),
        ({"layout": "L=1,R=2,SW1=6"}, ""),
    ],
)
def test_pipewire_warns_that_an_unknown_card_may_have_four_outputs(tmp_path, options, remedy):
    _, notes = stream_of(replace(two_one(), wiring=Wiring()), tmp_path, **options)
    assert notes.partition("SW1 would be silent; for such a card, export with ")[2] == remedy


@pytest.mark.parametrize(
    ("eq", "connects"), [(two_one(**ABSENT), False), (plain("L,R", **ABSENT), True)]
)
def test_pipewire_falls_back_only_where_that_is_safe(tmp_path, eq, connects):
    found, notes = stream_of(eq, tmp_path)
    assert found["node.autoconnect"] == connects and "Receiver, which was not found" in notes


def test_another_node_gets_a_note(tmp_path):
    found, notes = stream_of(two_one(**PRESENT), tmp_path, device="usb")
    assert found["device"] == "usb" and "check their outputs on usb" in notes


@pytest.mark.parametrize(
    ("device", "host_api", "lines"),
    [
        ("Speakers (USB DAC)", "Windows WASAPI", ["Device: Speakers USB DAC", "Device: all"]),
        ("Microsoft Sound Mapper - Output", "MME", []),
        ("USB DAC", "Core Audio", []),
    ],
)
def test_equalizer_apo_gets_only_a_device_of_windows(tmp_path, device, host_api, lines):
    text = files_of(two_one(device=device, host_api=host_api), "equalizer-apo", tmp_path)
    assert [x for x in text["roomeq.txt"].decode().splitlines() if "Device" in x] == lines


@pytest.mark.parametrize(
    ("output", "layout", "in_alsa"),
    [(4, None, 6), (5, None, 3), (5, MEASURED, 3), (4, "L,R,SW1=5", 3)],
)
def test_camilladsp_has_the_measured_sockets_in_the_order_of_alsa(
    tmp_path, output, layout, in_alsa
):
    roomeq.export_filter(
        two_one(f"L,R,SW1={output}", **PRESENT), "camilladsp", tmp_path, layout=layout
    )
    music = noise(FRAMES)
    heard = camilladsp(tmp_path / "camilladsp-alsa.yml", music, RATE)
    assert sub_outputs(heard, music) == [in_alsa] and heard.shape[1] == 6


@pytest.mark.parametrize("host", ["camilladsp", "brutefir"])
def test_the_order_of_alsa_is_not_guessed(tmp_path, host):
    done = roomeq.export_filter(two_one(**ABSENT), host, tmp_path)
    assert not list(tmp_path.glob("*alsa*")) and "ALSA has surround" in " ".join(done.notes)


def test_the_numbers_of_an_alsa_card_are_not_taken_for_positions(tmp_path):
    eq = two_one("L,R,SW1=6", **ALSA_CARD)
    with pytest.raises(roomeq.RoomeqError, match=r"ALSA may number .*`layout='L=N,R=N,SW1=N'`"):
        roomeq.export_filter(eq, "pipewire", tmp_path)
    assert stream_of(eq, tmp_path, layout="L,R,SW1=4")[0]["audio.position"][3:] == ["LFE"]
    assert "6 SW1" in roomeq.export_filter(eq, "camilladsp", tmp_path, force=True).steps[1]


@pytest.mark.parametrize(
    ("measured", "given", "used"),
    [
        (MEASURED, None, None),
        (MEASURED, "SW1=5,FL,FR", None),
        (MEASURED, "L,R,SW1=6", "L,R,SW1=6"),
        ("L,R,SW1=4", "L,R,SW1=4", "L,R,SW1=4"),
    ],
)
def test_the_cards_numbers_never_ask_for_a_larger_minidsp(measured, given, used):
    layout, notes = minidsp_layout(two_one(measured), given)
    assert layout == used and bool(notes) == (given != used)

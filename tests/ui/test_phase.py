"""The page's control for the phase, and its comparison with minimum phase."""

import numpy as np
import pytest
from crossovers import loudspeaker, room_with, spectra
from jack_rig import blank
from latency import comb_tone, late_filter, later, minimum_phase_filter, swing_db
from pages import assert_the_command_makes_the_same_taps, go, save, solved, started
from playwright.sync_api import expect
from support import RATE, butter, convolved, impulse, noise, write
from tables import curve, folder_of

import roomeq
from roomeq.equalizer.phase.minimum import with_minimum_phase
from roomeq.ui.board import RequestFields
from roomeq.ui.listening.comparison_player import _Matcher
from roomeq.ui.wording import for_the_page

TICK = "Correct the speakers' phase"
AUDIO_HZ = np.geomspace(20, 20_000, 200)
SUB = impulse(butter(2, 25, "hp"), butter(4, 150, "lp"), seconds=0.5, delay=0)


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    speaker = loudspeaker([380, 3000])
    return room_with(tmp_path_factory.mktemp("pair"), {"L": speaker, "R": speaker}, seats=2)


@pytest.mark.parametrize(("reserved_s", "frames"), [(0, 480), (0.012, 576)])
def test_variants_are_equally_late_and_the_latency_never_falls(reserved_s, frames):
    early, samples = minimum_phase_filter(), noise(2000)
    matcher, both = _Matcher(early, RATE, reserved_s), {"current": early, "1": late_filter()}
    for filters, name, taps in (
        (both, "current", later(early.taps, frames)),
        (both, "1", later(both["1"].taps, frames - 480)),
        ({"current": early}, "current", later(early.taps, frames)),
    ):
        out = roomeq.Processor(matcher.pick(filters, name), RATE, 2).process(samples)
        assert np.abs(out - convolved(samples, taps)[:2000]).max() < 1e-4


@pytest.mark.parametrize(
    "message",
    [
        "`phase`: subwoofers have no crossover to undo; measure the mains, or leave `phase` out",
        "`rate=16000`: is too low for the treble's phase; use 48000, or leave `phase` out",
        "its direct sound is lost in the room; choose a `main_seat` that is nearer",
        "`taps=1024` leaves no room to undo the crossovers",
        "biquads cannot stand in for any; design with `taps=2042` `rate=96000`",
        "is not undone; give `max_latency_ms=9.5` or more",
    ],
)
def test_no_message_on_the_phase_names_a_flag(message):
    assert "--" not in for_the_page(message) and "`" not in for_the_page(message)


@pytest.mark.slow
@pytest.mark.parametrize("joint", [False, True])
def test_the_minimum_phase_that_is_compared_is_the_designs_own(tmp_path, joint):
    speakers = {
        "L": loudspeaker([380, 3000]),
        "R": loudspeaker([380, 3000]),
        "C": loudspeaker([2000]),
    }
    room = roomeq.load_measurements(room_with(tmp_path, speakers | ({"SW": SUB} if joint else {})))
    settings = {"joint": True, "timing": "shared", "max_latency_ms": 45} if joint else {}
    plain = roomeq.design(room, roomeq.Settings(**settings))
    undoing = roomeq.design(room, roomeq.Settings(phase="crossovers", **settings))
    compared = with_minimum_phase(undoing.evaluation)
    assert with_minimum_phase(plain.evaluation) is None
    assert compared.latency_s == undoing.filter.latency_s > plain.filter.latency_s
    assert np.abs(spectra(compared, AUDIO_HZ) - spectra(plain.filter, AUDIO_HZ)).max() < 1e-3


@pytest.mark.slow
def test_the_phase_is_shown_compared_and_saved(serve, visit, pair, tmp_path):
    client = serve(measurements=pair)
    page = visit(client.link, "shape")
    solved(page)
    expect(page.locator("#phase-shown")).to_be_hidden()
    assert "minimum phase already" in client.do("blind/begin", A="current", B="minimum")
    page.get_by_label(TICK).check()
    for text in "Step response of L", "Group delay", "Pre-echo, dB", "R, seat2":
        expect(page.locator("#phase-shown")).to_contain_text(text, timeout=60_000)
    assert "--" not in page.inner_text("#shape")
    command = save(page)
    assert roomeq.load_preset(tmp_path / "out" / "eq.toml").phase == "crossovers"
    assert roomeq.load_filter(tmp_path / "out" / "eq.wav").latency_s > 0
    assert_the_command_makes_the_same_taps(command, tmp_path / "out" / "eq.wav")

    go(page, "listen").get_by_role("button", name="Minimum phase", exact=True).click()
    go(page, "shape").get_by_label(TICK).uncheck()
    expect(page.locator("#phase-shown")).to_be_hidden(timeout=60_000)
    expect(go(page, "listen").locator("#blind-minimum")).to_be_hidden()
    expect(page.locator("[data-choice=current]")).to_have_attribute("aria-pressed", "true")


@pytest.mark.slow
def test_a_refusal_gives_its_reason_and_the_way_back(serve, visit, tmp_path):
    room = folder_of(tmp_path / "room", {"L": curve(1), "R": curve(2)})
    page = visit(serve(measurements=room).link, "shape")
    solved(page)
    page.get_by_label(TICK).check()
    error = page.locator("#shape > .error")
    expect(error).to_contain_text("holds no phase")
    page.fill("#shelf_db", "5")
    page.wait_for_timeout(1000)
    expect(error).to_contain_text(f'untick "{TICK}"')
    assert "--" not in error.inner_text()
    page.get_by_label(TICK).uncheck()
    solved(page)
    expect(error).to_be_hidden()


def test_a_presets_limit_on_the_latency_ends_with_the_phase(describe, tmp_path):
    room = folder_of(tmp_path / "room", {"L": curve(1)})
    session = describe(room, settings=roomeq.Settings(phase="crossovers", max_latency_ms=5))
    session.do("shape/edit", RequestFields({"edit": "settings", "values": {"phase": "minimum"}}))
    assert session.shaping.shape.settings.max_latency_ms == roomeq.Settings().max_latency_ms


@pytest.mark.slow
def test_a_tone_stays_level_through_a_blind_comparison_with_minimum_phase(
    rig, visit, pair, tmp_path
):
    music = write(tmp_path / "tone.wav", comb_tone(90 * RATE) / 4)
    rig.client("room", np.ones((1, 2)))
    recorder = rig.client("recorder", blank(90))
    page = visit(started(rig, pair, "--music", music, "-o", tmp_path / "out").link, "shape")
    solved(page)
    page.get_by_label(TICK).check()
    go(page, "listen").select_option("#what", label="tone.wav")
    page.select_option("#output", label="recorder (JACK Audio Connection Kit)")
    page.click("#blind-minimum", timeout=60_000)
    expect(page.locator("#trial")).to_contain_text("A: Current filter. B: Minimum phase.")
    expect(page.locator("#status")).to_contain_text("tone.wav", timeout=30_000)
    for side in "ABXAB":
        page.click(f"[data-hear={side}]")
        page.wait_for_timeout(1000)
    heard = rig.recording(recorder)[:, 0].astype(float)
    page.click("#stop")
    sounding = np.flatnonzero(heard)
    assert sounding[-1] - sounding[0] > 4 * RATE
    assert swing_db(heard[sounding[0] + RATE // 2 : sounding[-1]]) < 1.5

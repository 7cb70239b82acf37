"""A filter that mixes, as the settings and files for a miniDSP's console, and their score."""

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import argument, require
from roomeq.core.filter import Filter
from roomeq.core.routing import SILENT
from roomeq.equalizer.bass.bands import POINTS_HZ
from roomeq.equalizer.joint.model import Model, read_model
from roomeq.export.bundle import Bundle, Request, labels
from roomeq.export.minidsp import taps_step
from roomeq.export.paths import wiring_step
from roomeq.parametric.minidsp.device import BIQUADS, RATE_HZ
from roomeq.parametric.minidsp.output import (
    FIR_OUTPUTS,
    LEAST_GAIN_DB,
    MOST_GAIN_DB,
    Strip,
    ready_to_play,
)
from roomeq.parametric.minidsp.plain import errors_above_bass_db, plain_strips
from roomeq.parametric.minidsp.search import tuned_strips
from roomeq.parametric.sections import sections_text

_INPUTS, _MOST_OUTPUTS = 2, 8


def bundle(request: Request) -> Bundle:
    eq, rate = request.eq, request.rate or RATE_HZ
    assert eq.routing
    _check_routing(eq)
    model = read_model(request.record, eq.routing, eq.name)
    plain = plain_strips(eq, model, rate)
    tuned = tuned_strips(model, plain, eq.latency_s)
    strips = ready_to_play(tuned)
    require(
        all(LEAST_GAIN_DB <= strip.gain_db <= MOST_GAIN_DB for strip in strips),
        f"{eq.name}: its speakers' levels are further apart than a miniDSP's gains reach; match"
        " them on the amplifiers and measure again",
    )
    notes = _score_notes(eq, model, strips)
    if tuned is plain:
        notes.append("no settings within the limits improve the bass, so it is left uncorrected")
    for main in (strip for strip in tuned if not strip.is_sub):
        rms_db, worst_db = errors_above_bass_db(eq, main, model.preamp_db)
        notes.append(
            f"{main.name}: above the bass it is within {rms_db:.2f} dB RMS of the filter,"
            f" {worst_db:.1f} dB at worst"
        )
    result = Bundle(steps=_opening_steps(eq, rate), notes=[*notes, _latency_note(strips)])
    by_name = {strip.name: strip for strip in strips}
    for number, (name, label) in enumerate(zip(eq.outputs, labels(eq), strict=True), 1):
        if name == SILENT:
            result.steps.append(f"Output {number}: no input; mute it.")
            continue
        strip = by_name[name]
        result.steps.append(f"Output {number} ({name}): {_settings(eq, strip, label)}.")
        result.files[f"biquads-{label}.txt"] = sections_text(strip.sections, BIQUADS)
        if strip.taps is not None:
            result.files[f"fir-{label}.bin"] = strip.taps.astype("<f4").tobytes()
    return result


def _check_routing(eq: Filter) -> None:
    routing, elsewhere = eq.routing, argument("host", "camilladsp")
    assert routing
    require(
        routing.subs,
        f"{eq.name}: each input plays on several speakers, and a miniDSP cannot filter what"
        f" crosses over; export {elsewhere}, or design without `joint`",
    )
    require(
        len(routing.mains) <= _INPUTS,
        f"{eq.name}: has {len(eq.inputs)} inputs, and a miniDSP has {_INPUTS}; design for the subs"
        f" alone with `speakers`, or export {elsewhere}",
    )
    require(
        set(eq.inputs) == set(routing.mains) or (not routing.mains and len(eq.inputs) == 1),
        f"{eq.name}: has an LFE input beside its mains, and a miniDSP has {_INPUTS} inputs and one"
        f" lowpass for each sub; design with {argument('lfe', False)}, or export {elsewhere}",
    )
    require(
        len(set(routing.crossovers_hz)) == 1,
        f"{eq.name}: its inputs cross over at different frequencies, and a miniDSP has one lowpass"
        " for each sub; design with one `crossover_hz`",
    )
    require(
        eq.channels <= _MOST_OUTPUTS,
        f"{eq.name}: needs {eq.channels} outputs, and a miniDSP has at most {_MOST_OUTPUTS}; use"
        f" lower outputs in `layout`, design with fewer `speakers`, or export {elsewhere}",
    )


def _score_notes(eq: Filter, model: Model, strips: list[Strip]) -> list[str]:
    routing = eq.routing
    assert routing

    def feeds(gains: Array) -> Array:
        sent = routing.feeds(gains, eq.inputs)
        return np.array([sent[speaker.name] for speaker in model.speakers])

    forms = {
        "no filter": feeds(routing.plain_gains(POINTS_HZ)),
        "the FIR filter": feeds(eq.gains_at(POINTS_HZ)),
        "this miniDSP": np.array([strip.feed(POINTS_HZ) for strip in strips]),
    }
    rooms = np.array([speaker.room for speaker in model.speakers])
    plain_db, _, device_db = (
        model.judge.level_db(np.einsum("kf,kpf->pf", sent, rooms)) for sent in forms.values()
    )
    scores = {form: model.errors_db(sent) for form, sent in forms.items()}
    return [
        f"{'+'.join(strip.name for strip in strips)} together in the bass, as predicted at the"
        " measured seats:",
        *(
            f"  with {form + ':':16}{rms_db:5.2f} dB RMS, {worst_db:4.1f} dB at worst"
            for form, (rms_db, worst_db) in scores.items()
        ),
        f"at the same volume setting the bass is {abs(plain_db - device_db):.1f} dB"
        f" {'quieter' if plain_db >= device_db else 'louder'} than with no filter, preamp included",
    ]


def _latency_note(strips: list[Strip]) -> str:
    mains_s = [strip.delay_s for strip in strips if not strip.is_sub]
    if mains_s:
        return f"the mains are held back by {1000 * min(mains_s):.1f} ms, plus the device's latency"
    mean_s = np.mean([strip.delay_s for strip in strips])
    return (
        f"the subs are held back by {1000 * mean_s:.1f} ms on average, plus the device's latency;"
        " set their distance and level in the receiver again"
    )


def _opening_steps(eq: Filter, rate: int) -> list[str]:
    assert eq.routing
    devices = "a 2x4 HD, a Flex or a Flex Eight"
    if eq.channels > FIR_OUTPUTS:
        devices = "a Flex Eight"
    elif eq.routing.mains:
        devices = "a 2x4 HD or a Flex"
    has_fir = eq.routing.mains and eq.channels <= FIR_OUTPUTS
    return [
        f"The device must run at {rate} Hz and have {eq.channels} or more outputs: {devices}.",
        wiring_step(eq.inputs, eq.outputs),
        "Start from an empty preset, and set each output as follows. Import biquads in the PEQ's"
        " advanced mode. The preamp is in the gains, so set those before you play.",
        *([taps_step(eq.routing.mains)] if has_fir else []),
    ]


def _settings(eq: Filter, strip: Strip, label: str) -> str:
    sources = " and ".join(f"input {eq.inputs.index(name) + 1}" for name in strip.inputs)
    slope = "lowpass" if strip.is_sub else "highpass"
    return "; ".join([
        f"from {sources} at {strip.mix_db:.1f} dB",
        f"gain {strip.gain_db:.1f} dB",
        f"delay {1000 * strip.delay_s:.2f} ms",
        f"polarity {'inverted' if strip.inverted else 'normal'}",
        f"{slope} {strip.crossover_hz:g} Hz, Linkwitz-Riley 24 dB/octave"
        if strip.crossover_hz
        else "crossover bypassed",
        f"PEQ biquads-{label}.txt",
        "FIR bypassed" if strip.taps is None else f"FIR fir-{label}.bin",
    ])  # fmt: skip

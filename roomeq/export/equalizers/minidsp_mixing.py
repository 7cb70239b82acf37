"""A filter that mixes, as the settings and files for a miniDSP's console, and their score."""

import numpy as np

from roomeq.core.errors import argument, require
from roomeq.core.filter import Filter
from roomeq.core.routing import SILENT
from roomeq.equalizer.bass.bands import POINTS_HZ
from roomeq.equalizer.joint.stored_goal import StoredGoal, read_goal
from roomeq.export.bundle import Bundle, Request, labels
from roomeq.export.equalizers.minidsp import INPUTS, taps_step
from roomeq.export.equalizers.models import file_name, minidsp_of
from roomeq.export.paths import wiring_step
from roomeq.parametric.minidsp.models import MOST_OUTPUTS, MiniDsp
from roomeq.parametric.minidsp.output import DspOutput, ready_to_play
from roomeq.parametric.minidsp.plain import errors_above_bass_db, plain_outputs
from roomeq.parametric.minidsp.search import tuned_outputs
from roomeq.parametric.recorded_phase import recorded_phase
from roomeq.parametric.sections import sections_text

_NOTICED_S = 0.02  # of a subwoofer's lateness


def bundle(request: Request) -> Bundle:
    eq, model = request.eq, minidsp_of(request)
    assert eq.routing
    _check_routing(eq)
    _check_outputs(eq, model)
    goal = read_goal(request.record, eq.routing, eq.name)
    plain = plain_outputs(eq, goal, model)
    phase = recorded_phase(eq, request.record)
    tuned = tuned_outputs(goal, plain, eq.latency_s - (phase.latency_s if phase else 0.0))
    outputs = ready_to_play(tuned)
    least_db, most_db = model.gains_db
    require(
        all(least_db <= output.gain_db <= most_db for output in outputs),
        f"{eq.name}: its speakers' levels are further apart than a miniDSP's gains reach; match"
        " them on the amplifiers and measure again",
    )
    notes = _score_notes(eq, goal, outputs)
    notes += _late_notes(goal, outputs)
    if tuned is plain:
        notes.append("no settings within the limits improve the bass, so it is left uncorrected")
    for main in (output for output in tuned if not output.is_sub):
        rms_db, worst_db = errors_above_bass_db(eq, main, goal.preamp_db)
        notes.append(
            f"{main.name}: above the bass it is within {rms_db:.2f} dB RMS of the filter,"
            f" {worst_db:.1f} dB at worst"
        )
    if phase:
        notes.append(
            "this keeps the level only, and does not undo the phase of the speakers' crossovers:"
            " the subs have no FIR, and would fall out of step with the mains"
        )
    result = Bundle(steps=_opening_steps(eq, model), notes=[*notes, _latency_note(outputs)])
    by_name = {output.name: output for output in outputs}
    for number, (name, label) in enumerate(zip(eq.outputs, labels(eq), strict=True), 1):
        if name == SILENT:
            result.steps.append(f"Output {number}: no input; mute it.")
            continue
        output = by_name[name]
        peq_file = file_name(request, "biquads", label, ".txt")
        fir_file = file_name(request, "fir", label, ".bin")
        settings = _settings(eq, output, peq_file, fir_file)
        result.steps.append(f"Output {number} ({name}): {settings}.")
        result.files[peq_file] = sections_text(output.sections, model.biquads)
        if output.taps is not None:
            result.files[fir_file] = output.taps.astype("<f4").tobytes()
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
        len(routing.mains) <= INPUTS,
        f"{eq.name}: has {len(eq.inputs)} inputs, and a miniDSP has {INPUTS}; design for the subs"
        f" alone with `speakers`, or export {elsewhere}",
    )
    require(
        set(eq.inputs) == set(routing.mains) or (not routing.mains and len(eq.inputs) == 1),
        f"{eq.name}: has an LFE input beside its mains, and a miniDSP has {INPUTS} inputs and one"
        f" lowpass for each sub; design with {argument('lfe', False)}, or export {elsewhere}",
    )
    require(
        len(set(routing.crossovers_hz)) == 1,
        f"{eq.name}: its inputs cross over at different frequencies, and a miniDSP has one lowpass"
        " for each sub; design with one `crossover_hz`",
    )


def _check_outputs(eq: Filter, model: MiniDsp) -> None:
    which = "a miniDSP has at most" if model.outputs == MOST_OUTPUTS else "this miniDSP has"
    require(
        eq.channels <= model.outputs,
        f"{eq.name}: needs {eq.channels} outputs, and {which} {model.outputs}; use lower outputs in"
        f" `layout`, design with fewer `speakers`, or export {argument('host', 'camilladsp')}",
    )


def _score_notes(eq: Filter, goal: StoredGoal, outputs: list[DspOutput]) -> list[str]:
    routing = eq.routing
    assert routing

    forms = {
        "no filter": routing.sent_to(goal.rooms, routing.plain_gains(POINTS_HZ), eq.inputs),
        "the FIR filter": routing.sent_to(goal.rooms, eq.gains_at(POINTS_HZ), eq.inputs),
        "this miniDSP": np.array([output.feed(POINTS_HZ) for output in outputs]),
    }
    plain_db, _, device_db = (goal.bands.level_db(goal.heard(sent)) for sent in forms.values())
    scores = {form: goal.errors_db(sent) for form, sent in forms.items()}
    return [
        f"{'+'.join(output.name for output in outputs)} together in the bass, as predicted at the"
        " measured seats:",
        *(
            f"  with {form + ':':16}{rms_db:5.2f} dB RMS, {worst_db:4.1f} dB at worst"
            for form, (rms_db, worst_db) in scores.items()
        ),
        f"at the same volume setting the bass is {abs(plain_db - device_db):.1f} dB"
        f" {'quieter' if plain_db >= device_db else 'louder'} than with no filter, preamp included",
    ]


def _late_notes(goal: StoredGoal, outputs: list[DspOutput]) -> list[str]:
    mains_s = [output.delay_s for output in outputs if not output.is_sub]
    subs = [output for output in outputs if output.is_sub and mains_s]
    behind_s = {sub.name: goal.late_s[sub.name] + sub.delay_s - min(mains_s) for sub in subs}
    return [
        f"{name} stays {1000 * late_s:.0f} ms behind the mains, which may wait no longer here;"
        " shorten its own delay, or play the filter itself with enough `max_latency_ms`"
        for name, late_s in behind_s.items()
        if late_s > _NOTICED_S and goal.late_s[name] > _NOTICED_S
    ]


def _latency_note(outputs: list[DspOutput]) -> str:
    mains_s = [output.delay_s for output in outputs if not output.is_sub]
    if mains_s:
        return f"the mains are held back by {1000 * min(mains_s):.1f} ms, plus the device's latency"
    mean_s = np.mean([output.delay_s for output in outputs])
    return (
        f"the subs are held back by {1000 * mean_s:.1f} ms on average, plus the device's latency;"
        " set their distance and level in the receiver again"
    )


def _opening_steps(eq: Filter, model: MiniDsp) -> list[str]:
    assert eq.routing
    has_fir = eq.routing.mains and model.taps
    return [
        wiring_step(eq.inputs, eq.outputs),
        "Start from an empty preset with no Dirac Live, and set each output as follows. Import"
        " biquads in the PEQ's advanced mode. The preamp is in the gains, so set those before you"
        " play.",
        *([taps_step(eq.routing.mains)] if has_fir else []),
    ]


def _settings(eq: Filter, output: DspOutput, peq_file: str, fir_file: str) -> str:
    sources = " and ".join(f"input {eq.inputs.index(name) + 1}" for name in output.inputs)
    slope = "lowpass" if output.is_sub else "highpass"
    return "; ".join([
        f"from {sources} at {output.mix_db:.1f} dB",
        f"gain {output.gain_db:.1f} dB",
        f"delay {1000 * output.delay_s:.2f} ms",
        f"polarity {'inverted' if output.inverted else 'normal'}",
        f"{slope} {output.crossover_hz:g} Hz, Linkwitz-Riley 24 dB/octave"
        if output.crossover_hz
        else "crossover bypassed",
        f"PEQ {peq_file}",
        "FIR bypassed" if output.taps is None else f"FIR {fir_file}",
    ])  # fmt: skip

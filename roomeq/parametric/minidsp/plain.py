"""The outputs before the bass is solved for: routing, crossovers, and the mains' own correction."""

from dataclasses import replace

import numpy as np

from roomeq.core.arrays import Array, rms, to_db
from roomeq.core.errors import argument, require
from roomeq.core.filter import Filter
from roomeq.core.routing import highpass
from roomeq.equalizer.bass.basis import TOP_HZ
from roomeq.equalizer.joint.stored_goal import StoredGoal
from roomeq.equalizer.speaker.aim import bass_share
from roomeq.parametric.bands import fit
from roomeq.parametric.goal import Goal
from roomeq.parametric.minidsp.device import FFT_SIZE, MOST_ERROR_DB, short_fir
from roomeq.parametric.minidsp.models import MiniDsp
from roomeq.parametric.minidsp.output import DspOutput, gain_step_below, nearest_gain_step
from roomeq.parametric.sections import fitted_sections

_HIGHEST_HZ, _HIGHEST_SHARE = 20_000, 0.455  # the second of the sample rate, where that is lower
_LOWEST_HZ, _POINTS = 20, 600  # on which a main is fitted, and compared with the filter
_BANDS_ABOVE_BASS = 5  # of a main's biquads, where it has no FIR
_SKIRT_DB = 0.5  # of boost past the filter's, since a biquad's skirt never ends


def plain_outputs(eq: Filter, goal: StoredGoal, model: MiniDsp) -> list[DspOutput]:
    """In the order of the goal's speakers. In the bass they are plain bass management."""
    assert eq.routing
    delays_s = [goal.delays_s[name] for name in eq.routing.mains] or [0]
    require(
        max(delays_s) - min(delays_s) < model.longest_delay_s,
        f"{eq.name}: its mains are more than {1000 * model.longest_delay_s:g} ms apart, which"
        f" a miniDSP may not hold; design with {argument('align', False)}",
    )
    subs = eq.routing.subs
    return [_sub(eq, n, model) if n in subs else _main(eq, n, goal, model) for n in goal.rooms]


def errors_above_bass_db(eq: Filter, main: DspOutput, preamp_db: float) -> tuple[float, float]:
    """RMS and worst of a main's gain against the filter's, before either has a preamp.

    A FIR must come near. Biquads alone are the best that there is, however near they come.
    """
    freqs_hz = np.geomspace(TOP_HZ, _highest_hz(eq, main.rate), _POINTS)
    wanted_db = _path_db(eq, main.name, freqs_hz) - preamp_db
    errors_db = to_db(np.abs(main.feed(freqs_hz)) ** 2) - wanted_db
    require(
        rms(errors_db) <= MOST_ERROR_DB or main.taps is None,
        f"{eq.name}: a miniDSP would miss {main.name}'s correction above the bass by"
        f" {rms(errors_db):.1f} dB RMS; design with `smoothing=3`",
    )
    return rms(errors_db), float(np.abs(errors_db).max())


def _sub(eq: Filter, name: str, model: MiniDsp) -> DspOutput:
    """The matrix takes the mean of the inputs, so that its sum does not pass full scale."""
    assert eq.routing
    mix_db = gain_step_below(-20 * np.log10(len(eq.inputs)))
    share_db = -20 * np.log10(len(eq.routing.subs)) if eq.routing.mains else 0
    return DspOutput(
        name=name,
        model=model,
        is_sub=True,
        inputs=eq.inputs,
        mix_db=mix_db,
        crossover_hz=eq.routing.crossovers_hz[0],
        gain_db=gain_step_below(share_db + eq.routing.sub_trim_db - mix_db),
    )


def _main(eq: Filter, name: str, goal: StoredGoal, model: MiniDsp) -> DspOutput:
    """With the filter's gain above the bass, in its FIR or else in some of its biquads."""
    assert eq.routing
    crossover_hz, rate = eq.routing.crossovers_hz[0], model.rate
    output = DspOutput(
        name=name,
        model=model,
        is_sub=False,
        inputs=(name,),
        mix_db=0.0,
        crossover_hz=crossover_hz,
        delay_s=goal.delays_s[name],
    )

    def wanted_db(freqs_hz: Array) -> Array:
        slope_db = to_db(np.abs(highpass(freqs_hz, crossover_hz)) ** 2) if crossover_hz else 0
        own_db = _path_db(eq, name, freqs_hz) - slope_db - goal.preamp_db - goal.trims_db[name]
        return (1 - bass_share(freqs_hz)) * own_db

    if not model.taps:
        freqs_hz = np.geomspace(_LOWEST_HZ, _highest_hz(eq, rate), _POINTS)
        sections = _sections(freqs_hz, wanted_db(freqs_hz), rate)
        return replace(output, sections=sections, gain_db=nearest_gain_step(goal.trims_db[name]))
    bins_hz = np.clip(np.fft.rfftfreq(FFT_SIZE, 1 / rate), 1, eq.rate / 2)
    taps = short_fir(wanted_db(bins_hz) + goal.trims_db[name], model.taps)
    gain_db = -gain_step_below(-20 * np.log10(np.abs(np.fft.rfft(taps, FFT_SIZE)).max()))
    taps = (taps / 10 ** (gain_db / 20)).astype(np.float32).astype(float)
    return replace(output, taps=taps, gain_db=gain_db)


def _sections(freqs_hz: Array, wanted_db: Array, rate: int) -> list[Array]:
    """A few biquads for `wanted_db` (freqs,), which boost hardly anywhere that it does not."""
    most_db = max(wanted_db.max(), _SKIRT_DB)
    goal = Goal(
        freqs_hz=freqs_hz,
        wanted_db=wanted_db,
        ceiling_db=np.minimum(np.maximum(wanted_db, 0) + _SKIRT_DB, most_db),
        floor_db=min(wanted_db.min(), -_SKIRT_DB),
        level_db=0,
        crossover=[],
        delay_s=0,
    )
    return fitted_sections(fit(goal, _BANDS_ABOVE_BASS, rate), goal, rate)


def _highest_hz(eq: Filter, rate: int) -> float:
    return min(_HIGHEST_HZ, _HIGHEST_SHARE * min(eq.rate, rate))


def _path_db(eq: Filter, main: str, freqs_hz: Array) -> Array:
    """The filter's gain from a main's input to that main."""
    taps = eq.taps[:, eq.paths.index((eq.inputs.index(main), eq.outputs.index(main)))]
    bins_hz, power = Filter(taps, eq.rate, name=eq.name).power_spectrum()
    return np.interp(freqs_hz, bins_hz, to_db(power[0]))

"""A joint filter: all the speakers together in the bass, and the mains' own corrections above."""

from dataclasses import replace

import numpy as np

from roomeq.acoustics.grid import CENTRES_HZ
from roomeq.acoustics.response import Room
from roomeq.acoustics.summation import SUM_TOP_HZ
from roomeq.core.arrays import Array, fade, power_of_two, rms, to_db
from roomeq.core.errors import SolverError, argument, require
from roomeq.core.filter import Filter
from roomeq.core.routing import Routing
from roomeq.equalizer.bass.bands import POINTS_HZ
from roomeq.equalizer.bass.basis import TOP_HZ
from roomeq.equalizer.brief import Brief, Joint
from roomeq.equalizer.design import design_filter, matched_only
from roomeq.equalizer.joint import advice, headroom
from roomeq.equalizer.joint.knobs import Knobs
from roomeq.equalizer.joint.management import best_knobs, latency_needed_s, manage
from roomeq.equalizer.joint.optimum import solve
from roomeq.equalizer.joint.plan import JointPlan, MainCorrection
from roomeq.equalizer.joint.prediction import evaluate
from roomeq.equalizer.joint.problem import JointProblem, joint_problem, seats_wanted
from roomeq.equalizer.joint.requirements import chosen_subs, timed_as_one
from roomeq.equalizer.joint.stored_goal import goal_summary
from roomeq.equalizer.joint.sub_level import matching_trim_db
from roomeq.equalizer.joint.system import System, system_of
from roomeq.equalizer.scoring.evaluation import Evaluation, JointFindings
from roomeq.equalizer.scoring.prediction import Prediction
from roomeq.equalizer.scoring.shortfall import Shortfall, shortfalls_of

_SHORTEST_S = 0.3  # past the latency: the bass FIR, and its crossover's ringing
_FADE_SHARE = 0.1  # of the taps, at their end
_BOOST_IN_HAND_DB = 0.15  # of the mains' own limit, for what the bass FIR adds at its upper end
_WRITTEN_WITHIN = 2e-3  # of a ceiling, as a gain: 0.02 dB in a passband
_STOP_OCTAVES, _STOP_DB = 3, 60  # a sub is this far down from there, above its crossover


def design_joint(room: Room, brief: Brief, joint: Joint, *, unseen: bool) -> Evaluation:
    fewest = (_SHORTEST_S + joint.max_latency_s) * brief.rate
    require(
        brief.taps >= fewest,
        f"{argument('taps', brief.taps)}: too few for `joint`; use {power_of_two(fewest)}",
    )
    subs = chosen_subs(room, joint.subs)
    timing = timed_as_one(room, brief.timing, subs)
    system = system_of(timing, subs, brief.scoring, brief.rate)
    routing, start = manage(system, joint, brief.limits.max_boost_db)
    latency = round(routing.latency_s * brief.rate)
    own, notes = _own_filters(system, replace(brief, taps=brief.taps - latency))
    plan = JointPlan(
        system=system, routing=routing, start=start, own=own, boost_db=brief.limits.max_boost_db
    )
    problems = {inputs: joint_problem(plan, inputs) for inputs in system.groups(routing)}
    unscaled = Filter(_taps(plan, problems, brief), brief.rate, routing=routing)
    _check_what_is_written(unscaled, problems)

    peaks_db = headroom.peaks_db(unscaled)
    preamp_db = headroom.preamp_db(peaks_db.values())
    eq = replace(unscaled, taps=(unscaled.taps * 10 ** (preamp_db / 20)).astype(np.float32))
    result = evaluate(eq, system, room, timing, preamp_db)
    knobs, first = best_knobs(system, routing), next(iter(problems.values()))
    from_measured_db = routing.sub_trim_db + brief.scoring.sub_gain_db
    lacking_db = max(0, matching_trim_db(system) - plan.boost_db)
    findings = JointFindings(
        knobs=knobs and replace(knobs, gains_db=knobs.gains_db + from_measured_db),
        knobs_errors_db=_errors_with(knobs, routing, result.sums[0]),
        seats_wanted=seats_wanted(routing),
        unseen_rms_db=_unseen_rms_db(plan, joint) if unseen else None,
        stored_goal=goal_summary(plan, first) if subs else None,
        late_s=system.late_s,
        latency_needed_s=latency_needed_s(system, joint),
        louder_subs=headroom.louder_subs(routing, peaks_db, brief.scoring.sub_gain_db, lacking_db),
    )
    matched = {
        name: replace(result.speakers[name], trim_db=main.trim_db, delay_samples=main.delay_samples)
        for name, main in own.items()
    }
    result = replace(result, speakers=result.speakers | matched, designed=True, joint=findings)
    result = replace(result, shortfalls=_shortfalls(result, unscaled, problems))
    notes += advice.notes(result, system, unseen)
    return replace(result, notes=list(dict.fromkeys(result.notes + notes)))


def _shortfalls(
    result: Evaluation, unscaled: Filter, problems: dict[tuple[str, ...], JointProblem]
) -> list[Shortfall]:
    gains, heard = unscaled.gains_at(POINTS_HZ), {p.name: p for p in result.inputs or result.sums}
    found = []
    for inputs, problem in problems.items():
        left_db = problem.boost_left_db(gains[unscaled.matrix.paths_from(inputs)])
        for name in inputs:
            found += shortfalls_of(heard[name], np.interp(CENTRES_HZ, POINTS_HZ, left_db))
    return found


def _errors_with(knobs: Knobs | None, routing: Routing, bass: Prediction) -> Array:
    """(seats, bands): of the `bass` with these settings of the subs, and no correction."""
    turned = dict(zip(routing.subs, knobs.at(CENTRES_HZ), strict=True)) if knobs else {}
    plain = routing.feeds(routing.plain_gains(CENTRES_HZ), bass.transfer.inputs)
    feeds = [plain[name] * turned.get(name, 1) for name in bass.transfer.speakers]
    return replace(bass, feeds=np.array(feeds)).after_db


def _own_filters(system: System, brief: Brief) -> tuple[dict[str, MainCorrection], list[str]]:
    """The mains alone, matched in level and time, and corrected from where the joint bass ends."""
    if not system.mains:
        return {}, []
    mains = Room(speakers={name: system.speakers[name].responses for name in system.mains})
    boost_db = max(0, brief.limits.max_boost_db - _BOOST_IN_HAND_DB)
    limits = replace(brief.limits, max_boost_db=boost_db)
    scoring = replace(brief.scoring, weights=tuple(system.weights))
    brief = replace(brief, limits=limits, scoring=scoring, each_alone=True, joint=None)
    if min(system.speakers[name].range_hz[1] for name in system.mains) > 1.25 * TOP_HZ:
        top_hz = (scoring.range_hz or scoring.target.limits_hz or (0, np.inf))[1]
        scoring = replace(scoring, range_hz=(SUM_TOP_HZ, top_hz))
        result = design_filter(mains, replace(brief, scoring=scoring), unseen=False)
    else:
        result = matched_only(mains, brief)
    filters = {
        name: MainCorrection(
            gain=result.filter.gain_of(path, result.preamp_db),
            delay_samples=main.delay_samples,
            delay_s=main.delay_samples / brief.rate,
            trim_db=main.trim_db,
        )
        for path, (name, main) in enumerate(result.speakers.items())
    }
    return filters, result.notes


def _taps(plan: JointPlan, problems: dict[tuple[str, ...], JointProblem], brief: Brief) -> Array:
    """(length, paths), before the preamp."""
    routing = plan.routing
    bins_hz = np.fft.rfftfreq(power_of_two(2 * brief.taps), 1 / brief.rate)
    latency = np.exp(-2j * np.pi * bins_hz * routing.latency_s)
    taps = np.zeros((brief.taps, len(routing.paths)))
    for inputs, problem in problems.items():
        for index, (basis, x) in zip(routing.paths_from(inputs), solve(problem), strict=True):
            taps[:, index] = np.fft.irfft(basis.gain(bins_hz, x) * latency)[: brief.taps]
    return taps * fade(np.arange(brief.taps, 0, -1) / (_FADE_SHARE * brief.taps))[:, None]


def _check_what_is_written(eq: Filter, problems: dict[tuple[str, ...], JointProblem]) -> None:
    """The solver saw the paths on its points and of endless length, so the taps are checked too."""
    assert eq.routing
    routing, gains = eq.routing, eq.gains_at(POINTS_HZ)
    for inputs, problem in problems.items():
        if problem.excess_db(gains[routing.paths_from(inputs)], _WRITTEN_WITHIN) > 0:
            raise SolverError("the joint filter rings on past its end; use more `taps`")
    freqs_hz, power = eq.power_spectrum(2)
    for (source, sink), path_power in zip(routing.paths, power, strict=True):
        corner_hz = routing.crossovers_hz[source]
        if corner_hz and routing.outputs[sink] in routing.subs:
            passband = max(
                path_power.max(), np.abs(routing.plain_gain(source, sink, freqs_hz[:1])) ** 2
            )
            leak = path_power[freqs_hz >= corner_hz * 2**_STOP_OCTAVES].max()
            if to_db(leak / passband) > -_STOP_DB:
                raise SolverError(f"{routing.outputs[sink]} would be sent treble; use more `taps`")


def _unseen_rms_db(plan: JointPlan, joint: Joint) -> float | None:
    """Of the first inputs' bass at each seat in turn, aligned and solved again without it."""
    system, inputs = plan.system, plan.system.groups(plan.routing)[0]
    counted, whole = np.flatnonzero(system.weights), joint_problem(plan, inputs)
    if len(counted) < 3:
        return None
    errors_db = []
    for row, seat in enumerate(counted.tolist()):
        routing, start = manage(system.without(seat), joint, plan.boost_db)
        fewer = replace(plan, system=system.without(seat), routing=routing, start=start)
        gains = np.array([b.gain(POINTS_HZ, x) for b, x in solve(joint_problem(fewer, inputs))])
        levels_db = whole.bands.levels_db(whole.heard(whole.feeds(gains)))
        errors_db.append(whole.bands.errors_db(levels_db)[row])
    return rms(np.sqrt(np.square(errors_db) @ whole.bands.band_shares))

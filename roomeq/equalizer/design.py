"""A whole room's filter: a correction per speaker, matched in level and time, under one preamp."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from roomeq.acoustics.ensembles import Ensemble
from roomeq.acoustics.grid import CENTRES_HZ
from roomeq.acoustics.phase import BASS_HZ
from roomeq.acoustics.response import Room
from roomeq.acoustics.timing import Timing, timing_of
from roomeq.core.arrays import Array, to_db
from roomeq.core.filter import Filter
from roomeq.core.tasks import in_parallel
from roomeq.equalizer import balance, methods
from roomeq.equalizer.bass.sums import Sum, predict_sum, sum_of
from roomeq.equalizer.brief import Brief
from roomeq.equalizer.group import Group, Method
from roomeq.equalizer.scoring.evaluation import Evaluation, SpeakerResult
from roomeq.equalizer.scoring.shortfall import Shortfall, shortfalls_of
from roomeq.equalizer.speaker.channel import Channel, plain_channel, problem_within
from roomeq.equalizer.speaker.outcome import Outcome
from roomeq.equalizer.speaker.problem import Problem
from roomeq.equalizer.speaker.seats import Seats, seats_of

_PREAMP_MARGIN_DB = 2e-4  # covers rounding to float32, and a peak between the bins
_WORSE_DB = 0.1  # of RMS error, past which the user is told


@dataclass(frozen=True, eq=False, kw_only=True)
class _DesignPlan:
    """All that is settled before any filter is solved for."""

    brief: Brief
    timing: Timing
    speakers: dict[str, Seats]
    delays: dict[str, int]  # in samples
    matched: tuple[str, ...]  # the speakers whose levels are matched
    sums: dict[Ensemble, Sum]
    methods: dict[Ensemble, Method]
    notes: list[str]

    @property
    def tied(self) -> list[tuple[str, ...]]:
        """Subwoofers with one filter also keep one trim, to keep their sum."""
        as_one = Method.SHARED, Method.NONE
        return [e.speakers for e, method in self.methods.items() if e.subs and method in as_one]

    def reserves_db(self, names: Sequence[str]) -> Array:
        """(names,): of the cut limit, for lowering each to the quietest that it is matched to."""
        matched = [self.speakers[name] for name in names if name in self.matched]
        found = balance.trim_reserves_db(matched, self.brief.limits.max_cut_db)
        return np.array([found.get(name, 0.0) for name in names])

    def delay(self, name: str) -> int:
        """Subs keep the time between them: their first arrivals say little about their sum."""
        subs = [
            e.speakers for e, how in self.methods.items() if e.subs and how != Method.EACH_ALONE
        ]
        partners = next((names for names in subs if name in names), (name,))
        return min(self.delays[partner] for partner in partners)


def design_filter(room: Room, brief: Brief, *, unseen: bool) -> Evaluation:
    """Where a sum comes out worse than with no filter, it is designed again more carefully."""
    plan = _plan(room, brief)
    while True:
        evaluation = _evaluate(plan, _channels(plan))
        pairs = zip(plan.sums.values(), evaluation.sums, strict=True)
        safer = {total.ensemble: methods.safer(total, heard, plan.timing) for total, heard in pairs}
        if safer == plan.methods:
            return _with_unseen(evaluation, plan) if unseen else evaluation
        plan = replace(plan, methods=safer)


def matched_only(room: Room, brief: Brief) -> Evaluation:
    """The speakers matched in level and time, and not corrected."""
    plan = replace(_plan(room, brief), sums={}, methods={})
    return _evaluate(plan, {name: plain_channel(p) for name, p in _problems(plan).items()})


def _plan(room: Room, brief: Brief) -> _DesignPlan:
    speakers = {
        n: seats_of(n, group, brief.scoring, brief.rate) for n, group in room.speakers.items()
    }
    timing = timing_of(room, brief.timing)
    notes = [*room.notes, *(note for s in speakers.values() for note in s.notes), *timing.notes]
    found = (sum_of(e, [speakers[name] for name in e.speakers], timing) for e in timing.ensembles)
    sums = {total.ensemble: total for total in found if total}
    return _DesignPlan(
        brief=brief,
        timing=timing,
        speakers=speakers,
        delays=dict(zip(speakers, balance.delays_samples(timing, brief, notes), strict=True)),
        matched=_to_match(speakers, room.subs, brief, notes),
        sums=sums,
        methods={e: methods.first(total, timing, brief.each_alone) for e, total in sums.items()},
        notes=notes,
    )


def _channels(plan: _DesignPlan) -> dict[str, Channel]:
    channels = [channel for found in in_parallel(Group.design, _groups(plan)) for channel in found]
    return {outcome.seats.name: (taps, outcome) for taps, outcome in channels}


def _groups(plan: _DesignPlan) -> list[Group]:
    problems = _problems(plan)
    groups = [
        Group(
            problems=[problems.pop(name) for name in ensemble.speakers],
            method=method,
            total=_sum_to_design_for(plan, ensemble),
            levelled=set(ensemble.speakers) <= set(plan.matched),
        )
        for ensemble, method in plan.methods.items()
    ]
    return groups + [Group(problems=[problem]) for problem in problems.values()]


def _problems(plan: _DesignPlan) -> dict[str, Problem]:
    """A speaker's delay comes out of its taps, and its level trim out of its cut limit."""
    brief, speakers = plan.brief, list(plan.speakers.values())
    reserves_db = plan.reserves_db(list(plan.speakers))
    problems = {}
    for seats, reserve_db in zip(speakers, reserves_db, strict=True):
        limits = replace(brief.limits, max_cut_db=brief.limits.max_cut_db - reserve_db)
        length = brief.taps - plan.delay(seats.name)
        problems[seats.name] = problem_within(seats, limits, length, brief.rate)
    return problems


def _sum_to_design_for(plan: _DesignPlan, ensemble: Ensemble) -> Sum:
    """With the delays and trims to come. An inverted pair's filter must also do once it is not."""
    total, inverted = plan.sums[ensemble], plan.timing.inverted & set(ensemble.speakers)
    if ensemble.speakers in plan.tied:
        return total
    delays_s = np.array([plan.delay(name) for name in ensemble.speakers]) / plan.brief.rate
    reserves_db = plan.reserves_db(ensemble.speakers)
    gains = np.exp(-2j * np.pi * np.outer(delays_s, BASS_HZ)) * 10 ** (-reserves_db[:, None] / 20)
    total = total.through(gains[:, None])
    return total.either_polarity() if inverted and len(total.parts) == 2 else total


def _evaluate(plan: _DesignPlan, designed: dict[str, Channel]) -> Evaluation:
    brief, names, notes = plan.brief, list(plan.speakers), list(plan.notes)
    channels = [(np.pad(designed[n][0], (plan.delay(n), 0)), designed[n][1]) for n in names]
    trims_db = dict.fromkeys(names, 0.0)
    if plan.matched:
        trims_db |= balance.trims_db(channels, plan.matched, brief, notes)
    for tied in plan.tied:
        trims_db |= dict.fromkeys(tied, max(trims_db[name] for name in tied))
    eq, preamp_db = _under_one_preamp([taps for taps, _ in channels], trims_db, brief.rate)
    outcomes, sums = [outcome for _, outcome in channels], []
    for ensemble, total in plan.sums.items():
        heard = predict_sum(total, eq, brief.scoring.crossover)
        sums.append(replace(heard, method=plan.methods[ensemble]))
        notes += methods.remarks(total, sums[-1], plan.timing)
    return Evaluation(
        filter=eq,
        playing=eq,
        preamp_db=preamp_db,
        notes=notes + _warnings(outcomes),
        room=plan.timing.room,
        target=brief.scoring.target,
        timing=plan.timing,
        speakers={
            name: SpeakerResult(
                seats=o.seats, trim_db=trims_db[name], delay_samples=plan.delay(name), outcome=o
            )
            for name, o in zip(names, outcomes, strict=True)
        },
        inputs=[outcome.prediction for outcome in outcomes],
        sums=sums,
        designed=True,
        shortfalls=[found for outcome in outcomes for found in _shortfalls(outcome)],
    )


def _shortfalls(outcome: Outcome) -> list[Shortfall]:
    boost_left_db = outcome.problem.ceiling_db(CENTRES_HZ) - to_db(outcome.gain)
    return shortfalls_of(outcome.prediction, boost_left_db)


def _with_unseen(evaluation: Evaluation, plan: _DesignPlan) -> Evaluation:
    unseen_db = {
        problem.seats.name: error_db
        for group in _groups(plan)
        for problem, error_db in zip(group.problems, group.unseen_rms_db(), strict=True)
    }
    lacking = [name for name, error_db in unseen_db.items() if error_db is None]
    notes = [f"{name} needs three seats for an unseen seat's error" for name in lacking]
    speakers = {
        name: replace(speaker, outcome=replace(outcome, unseen_rms_db=unseen_db[name]))
        for (name, speaker), outcome in zip(
            evaluation.speakers.items(), evaluation.outcomes, strict=True
        )
    }
    return replace(evaluation, speakers=speakers, notes=evaluation.notes + notes)


def _to_match(
    speakers: dict[str, Seats], subs: tuple[str, ...], brief: Brief, notes: list[str]
) -> tuple[str, ...]:
    """Beside mains, a subwoofer's level is set by its own knob, and by taste."""
    if not brief.match_levels or len(speakers) < 2:
        return ()
    names = tuple(name for name in speakers if name not in subs) or subs
    if not balance.share_a_scale([seats.responses[0] for seats in speakers.values()]):
        notes.append("levels are not matched: the files are normalised or of different kinds")
        return ()
    return names


def _under_one_preamp(
    channels: list[Array], trims_db: dict[str, float], rate: int
) -> tuple[Filter, float]:
    """The filter with its trims, lowered so that no gain passes 0 dB; and that preamp in dB."""
    trims = 10 ** (np.array(list(trims_db.values())) / 20)
    unscaled = Filter(np.column_stack(channels) * trims, rate, tuple(trims_db))
    peak_db = float(to_db(unscaled.power_spectrum(16)[1].max()))
    preamp_db = min(0.0, -(peak_db + _PREAMP_MARGIN_DB))
    taps = (unscaled.taps * 10 ** (preamp_db / 20)).astype(np.float32)
    return replace(unscaled, taps=taps), preamp_db


def _warnings(outcomes: list[Outcome]) -> list[str]:
    return [
        f"{outcome.seats.name} is better at its worst but worse on average; use more `taps`, a"
        " narrower `range_hz` or looser limits"
        for outcome in outcomes
        if outcome.prediction.harm_db > _WORSE_DB
        and not (outcome.seats.scoring.weights or outcome.serves_a_sum)
    ]

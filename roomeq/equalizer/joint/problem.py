"""What is solved for one input, or for a pair: its paths, the level to reach, and the limits."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from roomeq.core.arrays import Array, fade, to_db
from roomeq.core.routing import LFE_GAIN_DB, Routing, lowpass
from roomeq.equalizer.bass.bands import POINTS_HZ, BassBands
from roomeq.equalizer.bass.basis import TOP_HZ
from roomeq.equalizer.bass.goal import BassGoal, Ceiling
from roomeq.equalizer.bass.level import LevelAnchors
from roomeq.equalizer.joint.paths import SignalPath
from roomeq.equalizer.joint.plan import JointPlan

SEATS_PER_SPEAKER = 2  # with fewer, what is gained at the seats may be lost between them
_SLOPE_ROOM_DB = 6  # past its crossover, a speaker's ceiling falls with the slope, this far above
_STOPBAND_DB = 20  # but no further than this, or than twice this below the speaker's range
_BOOST_FADE_OCTAVES = 0.5
_ANCHOR_WEIGHT = 8  # on each octave's mean error, against 1 for the error at each seat
_LEVEL_WEIGHT, _HELD_LEVEL_WEIGHT = 1, 5  # to meet the mains; or to stay as loud as it was


@dataclass(frozen=True, eq=False, kw_only=True)
class JointProblem(BassGoal):
    paths: list[SignalPath]  # input by input
    anchors: dict[str, LevelAnchors]  # for each input whose bass must meet the level of a main
    latency_s: float
    subs: tuple[str, ...]
    helping: Array  # (points,): the power of the crossover's lowpass
    seats_short: float  # the seats that are lacking, as a share of those there are

    def limited(self) -> Iterator[tuple[Ceiling, list[int]]]:
        """The paths that a speaker is sent by when all the inputs play, and when one does."""
        for name, ceiling in self.ceilings.items():
            group = [k for k, path in enumerate(self.paths) if path.sink == name]
            yield ceiling, group
            if len(group) > 1:
                yield from ((self._of_one(ceiling, self.paths[k]), [k]) for k in group)

    def _of_one(self, ceiling: Ceiling, path: SignalPath) -> Ceiling:
        """What one of a pair plays of the other's input must fall with the crossover."""
        if path.sink in (path.source, *self.subs):
            return ceiling
        slope_db = np.maximum(to_db(self.helping), -2 * _STOPBAND_DB)
        return replace(ceiling, plain_db=ceiling.plain_db + slope_db)

    def feeds(self, gains: Array) -> Array:
        """(speakers, points), when all the inputs play through `gains` (paths, points)."""
        return np.array([[path.sink == name for path in self.paths] for name in self.rooms]) @ gains

    def excess_db(self, gains: Array, slack: float = 0) -> float:
        """The most by which any speaker is over its ceiling; a gain of `slack` is forgiven."""
        return float(-self.boost_left_db(gains, slack).min())

    def boost_left_db(self, gains: Array, slack: float = 0) -> Array:
        """(points,): for the speaker that is nearest to its ceiling there."""
        lost_db = self.lost_db(self.feeds(gains))
        left_db = []
        for ceiling, group in self.limited():
            sent = np.maximum(np.abs(gains[group].sum(axis=0)) - slack, 0)
            left_db.append(ceiling.at(lost_db) - to_db(sent**2))
        return np.min(left_db, axis=0)


def seats_wanted(routing: Routing) -> int:
    """By the most speakers that one input has to steer with."""
    return SEATS_PER_SPEAKER * max(len(routing.fed_by((name,))) for name in routing.inputs)


def joint_problem(plan: JointPlan, inputs: tuple[str, ...]) -> JointProblem:
    system, routing = plan.system, plan.routing
    bands, rooms = system.solved_bands(routing, inputs), _rooms(plan, inputs)
    plain = routing.plain_gains(POINTS_HZ)

    def level_db(sent: dict[str, Array]) -> float:
        return bands.level_db(np.sum([sent[name] * rooms[name] for name in sent], axis=0))

    plain_db = {name: level_db(routing.feeds(plain, (name,))) for name in inputs}
    to_meet_db = {name: _level_to_meet_db(plan, name, bands) for name in inputs}
    levels_db = {name: plain_db[name] if db is None else db for name, db in to_meet_db.items()}
    asked_cut_db = max(plain_db[name] - levels_db[name] for name in inputs)
    sent = routing.feeds(plain, inputs)
    corner_hz = routing.crossovers_hz[routing.inputs.index(inputs[0])]
    anchors = {
        name: _anchors(plan, name, bands, level_db)
        for name, level_db in to_meet_db.items()
        if level_db is not None
    }
    return JointProblem(
        anchors=anchors,
        paths=[plan.path(index) for index in routing.paths_from(inputs)],
        latency_s=routing.latency_s,
        bands=bands,
        rooms=rooms,
        levels_db=levels_db,
        level_weight=_LEVEL_WEIGHT if system.mains else _HELD_LEVEL_WEIGHT,
        plain_level_db=level_db(sent),
        ceilings={
            name: _ceiling(plan, name, gain, bands.range_hz[0], asked_cut_db)
            for name, gain in sent.items()
        },
        subs=system.subs,
        helping=np.abs(lowpass(POINTS_HZ, corner_hz or np.inf)) ** 2,
        seats_short=max(0, seats_wanted(routing) / len(bands.seat_shares) - 1),
    )


def _anchors(plan: JointPlan, name: str, bands: BassBands, level_db: float) -> LevelAnchors:
    """Within reach is what the speakers play with all of the boost: as aligned, or by their powers
    where that is more."""
    routing, rooms = plan.routing, _rooms(plan, (name,))
    plain = routing.feeds(routing.plain_gains(POINTS_HZ), (name,))
    parts = []
    for path in map(plan.path, routing.paths_from((name,))):
        boost_db = plan.boost_db * plan.system.speakers[path.sink].boost.share(POINTS_HZ)
        turn = np.exp(1j * np.angle(path.start(POINTS_HZ)))
        parts.append(np.abs(plain[path.sink]) * 10 ** (boost_db / 20) * turn * rooms[path.sink])
    aligned, by_power = np.sum(parts, axis=0), np.linalg.norm(parts, axis=0)
    most_db = np.max(bands.seat_shares @ bands.levels_db(np.array([aligned, by_power])), axis=0)
    reachable_db = np.minimum(most_db - level_db, 0)
    return LevelAnchors(bands.grid.centres_hz, bands.band_shares, reachable_db, _ANCHOR_WEIGHT)


def _ceiling(
    plan: JointPlan, name: str, plain: Array, low_hz: float, asked_cut_db: float
) -> Ceiling:
    """Over what plain bass management sends this speaker, and no more below its own range, nor
    well below `low_hz`, where the design's range begins."""
    boost = plan.system.speakers[name].boost
    plays = boost.low.share(POINTS_HZ)
    wanted = fade(1 + np.log2(POINTS_HZ / low_hz) / _BOOST_FADE_OCTAVES)
    plain_db = to_db(np.abs(plain) ** 2)
    passband_db = plain_db.max()
    least_db = passband_db - _STOPBAND_DB * (2 - plays)
    return Ceiling(
        plain_db=np.clip(plain_db + plays * _SLOPE_ROOM_DB, least_db, passband_db),
        boost_share=boost.share(POINTS_HZ) * wanted,
        boost_db=plan.boost_db,
        asked_cut_db=asked_cut_db,
    )


def _rooms(plan: JointPlan, inputs: tuple[str, ...]) -> dict[str, Array]:
    """Over the target, which for an input with no main includes its lowpass."""
    end_hz = plan.routing.end_hz(inputs[0])
    slope = np.abs(lowpass(POINTS_HZ, end_hz)) if end_hz else 1
    return {name: plan.system.on_points(name) / slope for name in plan.routing.fed_by(inputs)}


def _level_to_meet_db(plan: JointPlan, name: str, bands: BassBands) -> float | None:
    """The level of the mains above the bass, over the target; None if that is not scored."""
    system = plan.system
    main = name if name in system.mains else next(iter(system.mains), None)
    if main is None or system.speakers[main].level_bands.centres_hz[-1] < TOP_HZ:
        return None
    levels_db = system.speakers[main].levels_db[system.weights > 0]
    lfe_db = 0 if name == main else LFE_GAIN_DB
    return float(bands.seat_shares @ levels_db + plan.own[main].trim_db + lfe_db)

"""Bass management: which inputs there are, where each crosses over, and its plain alignment."""

from dataclasses import replace

import numpy as np

from roomeq.core.errors import require
from roomeq.core.filter import MAX_PATHS
from roomeq.core.routing import LFE, LFE_TOP_HZ, Routing
from roomeq.core.speakers import in_channel_order
from roomeq.equalizer.bass.bands import POINTS_HZ
from roomeq.equalizer.brief import Joint
from roomeq.equalizer.joint.knobs import Knobs, KnobSearch, Restraint
from roomeq.equalizer.joint.sub_level import matching_trim_db
from roomeq.equalizer.joint.system import System

_CROSSOVERS_HZ = (40, 50, 60, 70, 80, 90, 100, 120, 150, 180, 200)  # as receivers offer them
_USUAL_HZ = 80
_HIDDEN_HZ = 120  # higher up, a listener can tell where a subwoofer stands
_CLEARANCE = 1.4  # a crossover lies half an octave inside the usable range of a main
_TRIED = 4  # crossovers at most, for each main
_OFF_USUAL_DB_PER_OCTAVE = 0.4  # of RMS error, that another crossover must win by
_LEAD_SHARE = 2 / 3  # of the latency allowed; the rest is kept for a sub that arrives late
_AMPLE_LEAD_S = 0.02  # on top of the wait for such a sub
_UNNOTICED_S = 0.005  # of lateness: half a period at 100 Hz, which a polarity makes up for
# The solver cannot undo a long delay, which winds the sum's phase, and makes little use of a sub
# that starts far down. For knobs alone, the cost of a delay only settles a tie.
_FOR_A_START = Restraint(delay_weight=10_000, most_apart_db=3)
_FOR_KNOBS = Restraint(delay_weight=100, most_apart_db=9)


def manage(system: System, joint: Joint, boost_db: float) -> tuple[Routing, Knobs | None]:
    """The routing, with a latency of whole samples; and an alignment of the subs that it allows."""
    routing, start, rate = _routing(system, joint), None, system.rate
    latency_s = _LEAD_SHARE * joint.max_latency_s
    most_s = np.floor((joint.max_latency_s - joint.reserved_s) * rate + 1e-6) / rate
    if system.subs and system.mains and joint.crossover_hz is None:
        # As if the subs were matched, so that their knob does not move the crossover.
        matched = replace(routing, sub_trim_db=matching_trim_db(system))
        best = _with_best_crossovers(system, matched, boost_db, -most_s)
        routing = replace(routing, crossovers_hz=best.crossovers_hz)
    if system.subs:
        start = _search(system, routing, system.groups(routing)[0], earliest_s=-most_s).best()
        if not system.mains:
            delays_s = start.delays_s - start.delays_s.mean()
            start = replace(start, delays_s=delays_s + max(0, -most_s - delays_s.min()))
        latency_s = max(latency_s, min(latency_s, _AMPLE_LEAD_S) - start.delays_s.min())
    return replace(routing, latency_s=float(min(np.ceil(latency_s * rate) / rate, most_s))), start


def latency_needed_s(system: System, joint: Joint) -> float | None:
    """For the mains to wait for the latest sub; None if they may, or nearly so."""
    latest_s = max(system.late_s.values(), default=0) + joint.reserved_s
    if not system.mains or latest_s <= joint.max_latency_s + _UNNOTICED_S:
        return None
    return float(np.ceil(round(latest_s / _UNNOTICED_S, 3)) * _UNNOTICED_S)


def best_knobs(system: System, routing: Routing) -> Knobs | None:
    """For the subs, where no filter follows. Their gains are on top of the routing's trim."""
    if not system.subs:
        return None
    return _search(system, routing, system.groups(routing)[0], restraint=_FOR_KNOBS).best()


def baseline(system: System, routing: Routing) -> Routing:
    """What a receiver would make of this room: the usual crossover, and the subs at the level of
    the mains. Every filter for the room is compared with that, whatever its own settings."""
    if not (system.subs and system.mains):
        return routing
    usual_hz = tuple(_first_crossover_hz(system, name, None) for name in routing.inputs)
    return replace(routing, crossovers_hz=usual_hz, sub_trim_db=matching_trim_db(system))


def _search(
    system: System,
    routing: Routing,
    inputs: tuple[str, ...],
    earliest_s: float = -np.inf,
    restraint: Restraint = _FOR_A_START,
) -> KnobSearch:
    """An input with no main is scored without its lowpass."""
    plain = routing.feeds(routing.plain_gains(POINTS_HZ), inputs)
    heard = {n: (g if system.mains else 1) * system.on_points(n) for n, g in plain.items()}
    subs = np.array([heard.pop(name) for name in system.subs])
    mains = np.sum(list(heard.values()), axis=0) if heard else None
    bands = system.solved_bands(routing, inputs)
    each_s = np.array(list(system.late_s.values()))
    return KnobSearch(bands, subs, mains, late_s=each_s, earliest_s=earliest_s, restraint=restraint)


def _routing(system: System, joint: Joint) -> Routing:
    """With the crossover that is given, or the nearest to the usual one that each main can take."""
    outputs, mains = tuple(system.speakers), system.mains
    with_lfe = bool(system.subs) and (len(mains) > 2 if joint.lfe is None else joint.lfe)
    require(
        (system.subs and mains) or not joint.lfe,
        "`lfe`: an LFE input is for mains with subwoofers; leave it out",
    )
    inputs = tuple(in_channel_order([*mains, LFE]) if with_lfe or not mains else mains)
    paths, crossovers_hz = [], []
    for source, name in enumerate(inputs):
        helpers = system.subs or (system.pair if name in system.pair else ())
        sinks = dict.fromkeys([name, *helpers] if name in mains else helpers)
        paths += [(source, outputs.index(sink)) for sink in sinks]
        crossovers_hz.append(_first_crossover_hz(system, name, joint.crossover_hz))
    require(
        len(paths) <= MAX_PATHS,
        f"{len(inputs)} inputs to {len(system.subs)} subwoofers are more than a filter holds;"
        " choose fewer with `speakers`",
    )
    return Routing(
        inputs=inputs,
        outputs=outputs,
        paths=tuple(paths),
        subs=system.subs,
        crossovers_hz=tuple(crossovers_hz),
        latency_s=0,
        sub_trim_db=min(matching_trim_db(system), 0.0),  # only the boost may raise a quiet sub
    )


def _first_crossover_hz(system: System, name: str, given_hz: float | None) -> float | None:
    if not system.mains:
        return given_hz
    if name not in system.mains:
        return LFE_TOP_HZ
    if not system.subs:
        return (given_hz or _HIDDEN_HZ) if name in system.pair else None
    return given_hz or _candidates_hz(system, system.pair if name in system.pair else (name,))[0]


def _candidates_hz(system: System, mains: tuple[str, ...]) -> list[int]:
    """What these mains and the subs can both play, from the most usual."""
    lowest_hz = _CLEARANCE * max(system.speakers[name].usable.low_hz for name in mains)
    subs_top_hz = max(system.speakers[name].usable.high_hz for name in system.subs)
    safe_hz = [hz for hz in _CROSSOVERS_HZ if hz >= lowest_hz] or [_CROSSOVERS_HZ[-1]]
    good_hz = [hz for hz in safe_hz if hz <= min(subs_top_hz, _HIDDEN_HZ)] or safe_hz[:1]
    spread_hz = [hz for hz in good_hz if hz in (60, 80, 100, 120, good_hz[0])]
    return sorted(spread_hz, key=lambda hz: abs(np.log(hz / _USUAL_HZ)))[:_TRIED]


def _with_best_crossovers(
    system: System, routing: Routing, boost_db: float, earliest_s: float
) -> Routing:
    """For each main, the one at which the aligned sum is best after one EQ for all the seats."""
    groups = [group for group in system.groups(routing) if group[0] in system.mains]
    knobs = _search(system, routing, groups[0], earliest_s).best()
    for group in groups:
        errors_db = {}
        for hz in _candidates_hz(system, group):
            corners = zip(routing.inputs, routing.crossovers_hz, strict=True)
            tried = replace(
                routing, crossovers_hz=tuple(hz if n in group else c for n, c in corners)
            )
            search, bands = (
                _search(system, tried, group, earliest_s),
                system.solved_bands(tried, group),
            )
            plain_db = bands.errors_db(bands.levels_db(search.heard(search.moved_as_one(knobs))))
            left_db = plain_db + np.minimum(-bands.seat_shares @ plain_db, boost_db)
            unusual_db = _OFF_USUAL_DB_PER_OCTAVE * abs(np.log2(hz / _USUAL_HZ))
            errors_db[tried] = np.sqrt(bands.mean(left_db**2)) + unusual_db
        routing = min(errors_db, key=errors_db.__getitem__)
    return routing

"""The one thing that would help most.

Each function looks for one kind of evidence, and gives its remedy or None. `_IN_ORDER` ranks them.
"""

import numpy as np

from roomeq.core.errors import argument
from roomeq.equalizer.brief import MOST_LATENCY_MS
from roomeq.equalizer.group import Method
from roomeq.equalizer.joint.sub_level import TOO_HIGH_DB, TOO_LOW_DB, faint_subs_db, useful_level_db
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.prediction import COMPUTED
from roomeq.report.gains import gain_faults
from roomeq.report.mixing import crossovers_hz
from roomeq.report.phase import off_in_phase
from roomeq.report.remarks import FEWEST_SEATS, has_too_few_seats, is_far, lone_dips
from roomeq.report.shortfall import weak_stretches
from roomeq.report.verdict.comparison import error_changes, overall
from roomeq.report.wording import hertz, listed

_LOUD_DB = 10  # by which a sub is turned up
_WEAK_DB = 3  # of a shortfall that is worth moving a speaker for
_END_RATIO = 1.26  # within a third of an octave of its lowest note, a speaker has no more to give
_ROUGH_DB = 2  # of RMS error, which a filter made for the room would lower
_UNEVEN_DB = 2  # of spread between the seats in the bass
_AMPLE_S = 0.3  # of a filter: a longer one gains little


def best_remedy(result: Evaluation) -> str:
    found = (remedy(result) for remedy in _IN_ORDER)
    return next(filter(None, found), "Nothing stands out. Listen, and set the bass to your taste.")


def _wrong_gain(result: Evaluation) -> str | None:
    if not (faults := gain_faults(result)):
        return None
    others = " The notes name the other levels that are wrong." if len(faults) > 1 else ""
    return f"Correct the level: {faults[0]}.{others}"


def _opposite_polarity(result: Evaluation) -> str | None:
    if not (names := sorted(result.timing.inverted)):
        return None
    return (
        f"Check the wiring of {listed(names)}: their bass cancels. Swap plus and minus on the one"
        " that is reversed, and measure again."
    )


def _not_as_predicted(result: Evaluation) -> str | None:
    if not any(map(is_far, result.inputs + result.sums)):
        return None
    subs = " Check the subwoofer's own delay, phase and lowpass too." * bool(
        result.playing.matrix.subs
    )
    return (
        "Check that the filter plays exactly once, and that the microphone and the speakers stand"
        f" where they stood.{subs} Then measure again."
    )


def _phase_not_as_predicted(result: Evaluation) -> str | None:
    if not (names := off_in_phase(result.phase)):
        return None
    return (
        f"The phase of {listed(names)} is not as predicted. Check that the whole filter plays, and"
        " not only its levels, and that the microphone stands where it stood."
    )


def _faint_sub(result: Evaluation) -> str | None:
    faint = faint_subs_db([result.speakers[name].seats for name in result.playing.matrix.subs])
    if not faint:
        return None
    return (
        f"Check the volume, cable and standby of {listed(faint)}: one subwoofer is far louder."
        " Then measure again."
    )


def _late_sub(result: Evaluation) -> str | None:
    if not result.joint or result.joint.latency_needed_s is None:
        return None
    name, late_s = max(result.joint.late_s.items(), key=lambda item: item[1])
    needed_ms, finding = round(1000 * result.joint.latency_needed_s), f"{1000 * late_s:.0f} ms late"
    if needed_ms > MOST_LATENCY_MS:
        return f"Shorten the delay in {name}, or give it a cable: it is {finding}. Measure again."
    return (
        f"Let the other speakers wait for {name}, which is {finding}: design with"
        f" {argument('max_latency_ms', needed_ms)}."
    )


def _wrong_filter(result: Evaluation) -> str | None:
    changes = error_changes(result)
    whole, harms = overall(changes), any(change.is_worse for change in changes)
    falls_short = whole.is_slight and whole.after_db > _ROUGH_DB
    if result.designed or not (harms or falls_short):
        return None
    return "Design a new filter from measurements of the room as it is now."


def _harm_from_each_alone(result: Evaluation) -> str | None:
    alone = any(prediction.method == Method.EACH_ALONE for prediction in result.sums)
    if not (alone and any(change.is_worse for change in error_changes(result))):
        return None
    return "Correct the speakers together: design without `each_alone`."


def _left_uncorrected(result: Evaluation) -> str | None:
    return _untimed(result) if any(p.method == Method.NONE for p in result.sums) else None


def _too_few_seats(result: Evaluation) -> str | None:
    fewest = min((one.seats for one in result.speakers.values()), key=lambda s: len(s.responses))
    if not (result.designed and has_too_few_seats(fewest)):
        return None
    wanted = max(FEWEST_SEATS, result.joint.seats_wanted if result.joint else 0)
    if len(fewest.responses) >= FEWEST_SEATS:
        return f"Keep {FEWEST_SEATS} of the `weights` above 0. With fewer, roomeq corrects less."
    return _more_seats(len(fewest.responses), wanted)


def _harm(result: Evaluation) -> str | None:
    if not overall(error_changes(result)).is_worse:
        return None
    return "Do not use this filter. If you changed any settings, design again with the defaults."


def _subs_not_joined(result: Evaluation) -> str | None:
    if not (result.designed and result.room.subs and result.timing.is_timed) or result.joint:
        return None
    return "Let the speakers share the work in the bass: design with `joint=True`."


def louder_subs(result: Evaluation) -> str | None:
    if not (result.joint and (louder := result.joint.louder_subs)):
        return None
    subs = result.playing.matrix.subs
    so_far_db = result.speakers[subs[0]].seats.scoring.sub_gain_db
    more = " more" if so_far_db > 0 else ""
    caution = " Sound that goes round the filter will then have far too much bass." * (
        so_far_db + louder.turn_up_db >= _LOUD_DB
    )
    return (
        f"Turn {listed(subs)} up by {louder.turn_up_db:g} dB{more}, and design with"
        f" {argument('sub_gain_db', so_far_db + louder.turn_up_db)}. That wins back"
        f" {louder.wins_db:.0f} dB of volume.{caution}"
    )


def _sub_far_too_low(result: Evaluation) -> str | None:
    usual = result.baseline
    if not (result.designed and usual and usual.sub_trim_db > TOO_LOW_DB):
        return None
    low_db = round(usual.sub_trim_db)
    so_far_db = result.speakers[usual.subs[0]].seats.scoring.sub_gain_db
    return louder_subs(result) or (
        f"Turn {listed(usual.subs)} up by {low_db} dB, and design with"
        f" {argument('sub_gain_db', so_far_db + low_db)}. That leaves the boost for the dips."
    )


def _sub_far_too_loud(result: Evaluation) -> str | None:
    usual = result.baseline
    if not (result.designed and usual and usual.subs and usual.mains):
        return None
    spare_db = round(-usual.sub_trim_db - useful_level_db(usual))
    if spare_db <= TOO_HIGH_DB:
        return None
    so_far_db = result.speakers[usual.subs[0]].seats.scoring.sub_gain_db
    return (
        f"Turn {listed(usual.subs)} down by {spare_db} dB, and design with"
        f" {argument('sub_gain_db', so_far_db - spare_db)}. As it is, any sound that goes round the"
        " filter will be very loud."
    )


def _fewer_seats_than_wanted(result: Evaluation) -> str | None:
    if not result.joint:
        return None
    seats, wanted = (
        int(np.count_nonzero(result.sums[0].transfer.weights)),
        result.joint.seats_wanted,
    )
    return _more_seats(seats, wanted) if seats < wanted else None


def _more_seats(seats: int, wanted: int) -> str:
    return (
        f"Measure at {wanted} seats, or spots around your seat. With only {seats}, the result may"
        " not hold when you move."
    )


def _untimed(result: Evaluation) -> str | None:
    untimed = [p.transfer.speakers for p in result.sums if p.transfer.source != COMPUTED]
    if not (result.designed and untimed):
        return None
    names = listed(untimed[0])
    if result.timing.claim == "none":
        return f"Let roomeq work out how {names} add up: design without `timing='none'`."
    if not result.timing.room.at_common_seats(untimed[0]):
        return f"Give the seats of {names} the same names, so that roomeq can add up their bass."
    return (
        f"Measure {names} again with roomeq's sweeps, or with REW's timing reference. Then roomeq"
        " can correct the bass that they play together."
    )


def _weak_bass(result: Evaluation) -> str | None:
    weak = max(weak_stretches(result.shortfalls), key=lambda s: s.deepest_db, default=None)
    if weak is None or weak.deepest_db < _WEAK_DB:
        return None
    routing = result.playing.matrix
    mains = [name for name in weak.inputs if name in routing.mains]
    above = [name for name in mains if weak.deepest_hz >= crossovers_hz(routing).get(name, 0)]
    names = (above or routing.subs) if result.filter.routing and routing.subs else weak.inputs
    finding = f"The bass near {hertz(weak.deepest_hz)} stays {weak.deepest_db:.0f} dB too weak"
    playing = [result.speakers[name].seats for name in names]
    if all(weak.deepest_hz < _END_RATIO * seats.usable.low_hz for seats in playing):
        return f"Move {listed(names)} nearer to a wall or a corner, and measure again. {finding}."
    return (
        f"Try {listed(names)} at another distance from the walls, and measure again. {finding},"
        " with all the boost that is allowed."
    )


def _short_filter(result: Evaluation) -> str | None:
    if not (result.designed and any(one.limited_by == "length" for one in result.outcomes)):
        return None
    too_short = len(result.filter.taps) < _AMPLE_S * result.filter.rate
    return "Design with more `taps`: this filter is too short for the bass." if too_short else None


def _seat_in_a_dip(result: Evaluation) -> str | None:
    dips = [(dip, one.seats.name) for one in result.outcomes for dip in lone_dips(one)]
    if not dips:
        return None
    dip, speaker = max(dips, key=lambda found: found[0].depth_db)
    return (
        f"Move {dip.seat} or {speaker} a little, and measure again. That seat alone has a dip of"
        f" {dip.depth_db:.0f} dB at {hertz(dip.hz)}, which no filter can fill."
    )


def _uneven_seats(result: Evaluation) -> str | None:
    spread_db = max((p.spreads_db[1] for p in result.sums if p.is_known), default=0)
    if spread_db < _UNEVEN_DB:
        return None
    sub = "another subwoofer" if result.playing.matrix.subs or result.room.subs else "a subwoofer"
    return (
        f"Add {sub}, or move the speakers. The bass still differs by about {spread_db:.0f} dB from"
        " seat to seat."
    )


_IN_ORDER = (
    # Faults, which no filter mends.
    _wrong_gain,
    _opposite_polarity,
    _not_as_predicted,
    _sub_far_too_loud,
    _phase_not_as_predicted,
    _faint_sub,
    _sub_far_too_low,
    _late_sub,
    # A filter that does harm or nothing, or that cannot be trusted.
    _wrong_filter,
    _harm_from_each_alone,
    _left_uncorrected,
    _harm,
    _too_few_seats,
    # What a knob or a setting wins.
    _subs_not_joined,
    louder_subs,
    _short_filter,
    # What more measuring wins.
    _fewer_seats_than_wanted,
    _untimed,
    # What only moving things wins.
    _weak_bass,
    _seat_in_a_dip,
    _uneven_seats,
)

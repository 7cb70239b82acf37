"""Whether measurements without the filter were made before or after the subs were turned up."""

from dataclasses import replace

import numpy as np

from roomeq.acoustics.response import Room
from roomeq.core.errors import argument
from roomeq.equalizer.scoring.gains_again import DesignLevels


def sub_gain_for(
    room: Room, levels: DesignLevels | None, designed_db: float, *, is_before: bool
) -> tuple[float, list[str]]:
    """What to add to the subs of `room`, and a note that says why.

    The filter was designed from measurements with these `levels`, for subs `designed_db` louder.
    `room` `is_before` a measurement through the filter, or else is all that there is to judge by.
    """
    way = "up" if designed_db > 0 else "down"
    turned = f"turned {way} by {abs(designed_db):g} dB"
    these = "the measurements without the filter" if is_before else "these measurements"
    as_earlier = f"{these} are taken as made before the subs were {turned}"
    if_later = f"If they were made after, give {argument('sub_gain_db', 0)}"
    changes, own_seats = (levels.gains_in(room), levels.own_seats(room)) if levels else (None, [])
    if own_seats and not changes:
        note = f"these are the design's own measurements, so the subs are taken as {turned} since"
        return designed_db, [] if is_before else [f"{note}; measure again to check that"]
    if not changes or changes.untold or not changes.of_subs:
        reason = "the subs' level cannot be compared with the design's"
        return designed_db, [f"{as_earlier}, since {reason}. {if_later}"]

    subs = changes.of_subs
    change_db = float(np.mean([sub.error_db for sub in subs]))
    evidence = (
        f"against the mains, they are {abs(change_db):.1f} dB"
        f" {'louder' if change_db > 0 else 'quieter'} than in the design's own"
    )
    has_changed = any(sub.is_wrong for sub in subs)
    # Other seats may have been kept back from the design. Its own are measured again to check it.
    is_a_check = not is_before and all(sub.is_right for sub in subs)
    if has_changed or is_a_check or abs(change_db - designed_db) < abs(change_db):
        note = f"the subs are taken as they are in {these}: {evidence}"
        note += "" if has_changed or is_a_check else ", but that is not sure"
        if own_seats:
            return 0, [f"{note}. Leave out {', '.join(own_seats)}, which were measured before"]
        return 0, [
            f"{note}. If they were {turned} since, give {argument('sub_gain_db', designed_db)}"
        ]
    if all(replace(sub, error_db=sub.error_db - designed_db).is_wrong for sub in subs):
        return designed_db, [f"{as_earlier}: {evidence}. {if_later}, and turn the subs {way}"]
    return designed_db, [f"{as_earlier}: {evidence}, but that is not sure. {if_later}"]

"""The best settings of the subwoofers' own controls, for a system that cannot run the filter."""

from typing import Any

from roomeq.core.arrays import rms
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.prediction import figures
from roomeq.report.mixing import crossover_words
from roomeq.report.wording import listed

_METRES_PER_MS = 0.343  # the speed of sound
_LITTLE_SHARE = 0.9  # of the error, that is left
_LATE_S = 0.015  # more than a subwoofer's place and its own lowpass usually explain


def knobs_summary(result: Evaluation) -> dict[str, Any] | None:
    """No delay is negative: the earliest speaker has none, and the mains may have one."""
    if not (result.joint and result.joint.knobs) or len(result.sums[0].transfer.speakers) == 1:
        return None
    knobs, errors_db, routing = (
        result.joint.knobs,
        result.joint.knobs_errors_db,
        result.filter.matrix,
    )
    with_mains = bool(routing.mains)
    earliest_s = min(knobs.delays_s.min(), 0) if with_mains else knobs.delays_s.min()
    gains_db = knobs.gains_db - (0 if with_mains else knobs.gains_db.max())
    rows = zip(routing.subs, gains_db, knobs.signs, knobs.delays_s - earliest_s, strict=True)
    return {
        "subs": [
            {
                "name": name,
                "gain_db": round(float(gain_db), 1) + 0.0,
                "inverted": bool(sign < 0),
                "delay_ms": round(1000 * float(delay_s), 1) + 0.0,
            }
            for name, gain_db, sign, delay_s in rows
        ],
        "mains_delay_ms": round(-1000 * float(earliest_s), 1) + 0.0 if with_mains else None,
        "after": figures(errors_db),
        "spread_db": round(float(errors_db.std(axis=0).mean()), 3),
    }


def knob_sentences(result: Evaluation) -> list[str]:
    """An opening, and then a line for each thing to set."""
    knobs, routing = knobs_summary(result), result.filter.matrix
    if knobs is None:
        return []
    before_db, after_db = rms(result.sums[0].before_db), knobs["after"]["rms_db"]
    is_little = after_db > _LITTLE_SHARE * before_db
    worth = _on_lateness(result) or " That is hardly worth the trouble." * is_little
    opening = (
        "If you cannot run the filter, these settings take the error in the bass from"
        f" {before_db:.1f} to {after_db:.1f} dB."
        f"{worth} Start with every control where it was when you measured:"
    )
    crossover = [f"Set the crossover to {crossover_words(routing)}."] if routing.mains else []
    return [opening, *turns(knobs["subs"], knobs["mains_delay_ms"]), *crossover]


def _on_lateness(result: Evaluation) -> str:
    """Why a long delay is worth setting, though the error hardly shows it."""
    late_s = result.joint.late_s if result.joint else {}
    late = [f"{name} {1000 * s:.0f} ms late" for name, s in late_s.items() if s >= _LATE_S]
    return f" They also put the bass on time: you measured {listed(late)}." if late else ""


def turns(subs: list[dict[str, Any]], mains_delay_ms: float | None) -> list[str]:
    """What to do to each of the `subs` of `knobs_summary`, and to the mains if they must wait.

    A receiver delays a speaker more if it is told that the speaker is nearer.
    """
    lines = [f"{sub['name']}: {_sub_turns(sub, by_distance=not mains_delay_ms)}." for sub in subs]
    if mains_delay_ms:
        distances = listed(
            f"of {sub['name']} {_distance(sub['delay_ms'] - mains_delay_ms)}" for sub in subs
        )
        lines.append(
            f"The mains: add {mains_delay_ms:g} ms to the delay of each. In a receiver that asks"
            f" for distances, add no delays, and set the distance {distances}, or as near to that"
            " as it allows."
        )
    return lines


def _sub_turns(sub: dict[str, Any], *, by_distance: bool) -> str:
    gain_db, delay_ms = round(2 * sub["gain_db"]) / 2, sub["delay_ms"]
    steps, left = [], []
    if gain_db:
        steps.append(f"turn its level {'up' if gain_db > 0 else 'down'} by {abs(gain_db):g} dB")
    else:
        left.append("level")
    if sub["inverted"]:
        steps.append("flip its polarity switch (0/180) to the other position")
    else:
        left.append("polarity")
    if delay_ms:
        instead = f", or set its distance in the receiver {_distance(delay_ms)}" * by_distance
        steps.append(f"add {delay_ms:g} ms to its delay{instead}")
    else:
        left.append("delay")
    if left:
        steps.append(f"leave its {listed(left)} as {'they are' if len(left) > 1 else 'it is'}")
    return "; ".join(steps)


def _distance(delay_ms: float) -> str:
    metres = round(abs(delay_ms) * _METRES_PER_MS, 1)
    return f"{metres:g} m {'shorter' if delay_ms > 0 else 'longer'}" if metres else "as it is"

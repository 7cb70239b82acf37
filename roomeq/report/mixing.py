"""A filter that mixes, in words and as JSON."""

from typing import Any

import numpy as np

from roomeq.core.arrays import rms
from roomeq.equalizer.bass.sums import COMPUTED
from roomeq.equalizer.joint.knobs import Knobs
from roomeq.equalizer.joint.outcome import Heard, Mixing
from roomeq.equalizer.joint.stored_goal import goal_summary
from roomeq.equalizer.speaker.outcome import figures
from roomeq.report import verdict


def bass_title(mixing: Mixing) -> str:
    return f"{'+'.join(mixing.bass.speakers)} together"


def input_title(mixing: Mixing, heard: Heard) -> str:
    others = [name for name in heard.speakers if name != heard.name]
    word = "with" if heard.name in mixing.system.mains else "input on"
    return f"{heard.name} {word} {'+'.join(others)}" if others else heard.name


def headline(mixing: Mixing) -> str:
    parts = {f"{bass_title(mixing)} in the bass": [mixing.bass]}
    parts |= {"each input alone": mixing.inputs} if mixing.inputs else {}
    measured = [heard.agreement for heard in (mixing.bass, *mixing.inputs) if heard.agreement]
    return verdict.unless_far(measured) + verdict.comparison(parts)


def bass_sentences(mixing: Mixing) -> list[str]:
    before_db, after_db = mixing.spreads_db
    sentences = [f"Before is with {_plain_words(mixing)}."]
    if len(mixing.bass.seats) > 1:
        sentences.append(
            f"The spread between seats goes from {before_db:.1f} to {after_db:.1f} dB."
        )
    sentences.append(
        f"Output given up: at the same volume setting the bass is {abs(mixing.given_up_db):.1f} dB"
        f" {'quieter' if mixing.given_up_db >= 0 else 'louder'}, preamp included."
    )
    if mixing.designed and mixing.designed.unseen_rms_db is not None:
        sentences.append(verdict.unseen(mixing.designed.unseen_rms_db))
    return sentences + input_sentences(mixing.bass)


def input_sentences(heard: Heard) -> list[str]:
    return [verdict.agreement(heard.agreement)] if heard.agreement else []


def _plain_words(mixing: Mixing) -> str:
    if not mixing.system.subs:
        return "no filter"
    return "a plain crossover and no correction" if mixing.system.mains else "one signal to all"


def routing_sentences(mixing: Mixing) -> list[str]:
    routing = mixing.routing
    outputs = ", ".join(f"{k} {name}" for k, name in enumerate(routing.outputs, 1) if name)
    sentences = [f"Inputs: {', '.join(routing.inputs)}. The filter's outputs: {outputs}."]
    by_corner: dict[float, list[str]] = {}
    for name, corner_hz in _crossovers_hz(mixing).items():
        by_corner.setdefault(corner_hz, []).append(name)
    corners = "; ".join(f"{hz:g} Hz for {', '.join(names)}" for hz, names in by_corner.items())
    if not routing.subs:
        sentences.append(f"The pair help each other below {max(by_corner):g} Hz.")
    elif corners:
        sentences.append(f"Crossover: {corners}.")
    latency = f"Latency: {1000 * routing.latency_s:.1f} ms"
    mains_apart = not routing.mains and routing.latency_s > 0
    return [
        *sentences,
        latency
        + "; delay the mains by as much, and raise the subs' level by what is given up"
        * mains_apart
        + ".",
    ]


def _crossovers_hz(mixing: Mixing) -> dict[str, float]:
    corners = zip(mixing.routing.inputs, mixing.routing.crossovers_hz, strict=True)
    return {name: hz for name, hz in corners if hz}


def knobs_summary(mixing: Mixing) -> dict[str, Any] | None:
    """No delay is negative: the earliest speaker has none, and the mains may have one."""
    knobs: Knobs | None = mixing.designed.knobs if mixing.designed else None
    if knobs is None or len(mixing.bass.speakers) == 1:
        return None
    with_mains = bool(mixing.system.mains)
    earliest_s = min(knobs.delays_s.min(), 0) if with_mains else knobs.delays_s.min()
    gains_db = knobs.gains_db - (0 if with_mains else knobs.gains_db.max())
    rows = zip(mixing.system.subs, gains_db, knobs.signs, knobs.delays_s - earliest_s, strict=True)
    errors_db = mixing.knobs_errors_db(knobs)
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


def knob_sentences(mixing: Mixing) -> list[str]:
    knobs = knobs_summary(mixing)
    if knobs is None:
        return []
    settings = [
        f"{sub['name']}: gain {sub['gain_db']:+.1f} dB, polarity"
        f" {'inverted' if sub['inverted'] else 'as it is'}, delay {sub['delay_ms']:.1f} ms"
        for sub in knobs["subs"]
    ]
    if knobs["mains_delay_ms"]:
        settings.append(f"the mains: delay {knobs['mains_delay_ms']:.1f} ms")
    opening = (
        f"With knobs in place of the filter, the best is {knobs['after']['rms_db']:.2f} dB RMS"
        f" (from {rms(mixing.bass.before_db):.2f}), by these changes:"
    )
    return [opening, *settings]


def mixing_summary(mixing: Mixing) -> dict[str, Any]:
    """The JSON's `speakers`, `sums` and `joint`."""
    designed, bass = mixing.designed, mixing.bass
    total = bass.summary() | {
        "name": "+".join(bass.speakers),
        "speakers": list(bass.speakers),
        "method": "joint",
        "source": COMPUTED,
    }
    spreads_db = np.round(mixing.spreads_db, 3).tolist()
    unseen_db = designed.unseen_rms_db if designed else None
    joint = {
        "subs": list(mixing.routing.subs),
        "crossovers_hz": _crossovers_hz(mixing),
        "inputs": [heard.summary() for heard in mixing.inputs],
        "spread_db": dict(zip(("before", "after"), spreads_db, strict=True)),
        "output_given_up_db": round(mixing.given_up_db, 3),
        "seats_wanted": designed.seats_wanted if designed else None,
        "unseen_rms_db": None if unseen_db is None else round(unseen_db, 3),
        "knobs": knobs_summary(mixing),
        "model": goal_summary(mixing),
    }
    speakers = [_speaker_summary(mixing, name) for name in mixing.system.speakers]
    return {"speakers": speakers, "sums": [total], "joint": joint}


def _speaker_summary(mixing: Mixing, name: str) -> dict[str, Any]:
    """A main has the figures of its input, subs and all. A sub has those of the bass."""
    seats, is_main = mixing.system.speakers[name], name in mixing.system.mains
    heard = next((h for h in mixing.inputs if is_main and h.name == name), mixing.bass)
    summary = heard.summary()
    for seat, response in zip(summary["positions"], seats.responses, strict=True):
        seat.update(name=response.file_seat, file=str(response.path.absolute()))
    own = mixing.designed.own.get(name) if mixing.designed else None
    return summary | {
        "name": name,
        "usable_range_hz": [round(hz, 1) for hz in (seats.usable.low_hz, seats.usable.high_hz)],
        "trim_db": round(own.trim_db, 3) + 0.0 if own else 0.0,
        "delay_samples": own.delay_samples if own else 0,
    }

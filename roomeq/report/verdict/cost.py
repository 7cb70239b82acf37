"""What a filter costs in volume and in delay."""

import numpy as np

from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.prediction import gains_on_cells

_LIP_SYNC_MS = 40  # sound that is later than the picture by more may be noticed


def cost_line(result: Evaluation) -> str:
    return f"{_volume_sentence(result)} {_delay_sentence(result)}"


def _volume_sentence(result: Evaluation) -> str:
    lost_db = round(volume_lost_db(result))
    if not lost_db:
        return "The volume stays the same."
    only_subs = set(result.speakers) <= {*result.playing.matrix.subs, *result.room.subs}
    what = "The bass" if only_subs else "Music"
    return f"{what} plays about {abs(lost_db)} dB {'quieter' if lost_db > 0 else 'louder'}."


def volume_lost_db(result: Evaluation) -> float:
    """At the seats and over the whole range, so with the cuts and boosts as well as the preamp."""
    if routing := result.playing.routing:
        heard = [p for p in result.inputs if p.name in routing.mains] or result.sums
        return float(np.mean([prediction.lost_db for prediction in heard]))
    speakers = [speaker.seats for speaker in result.speakers.values()]
    gains = gains_on_cells(result.playing, speakers[0].scoring.crossover)
    changes_db = [s.level_change_db(gain).mean() for s, gain in zip(speakers, gains, strict=True)]
    return -float(np.mean(changes_db))


def delay_ms(result: Evaluation) -> int:
    eq = result.playing
    return round(1000 * (eq.latency_s if eq.routing else _peak_s(result)))


def _delay_sentence(result: Evaluation) -> str:
    if not (late_ms := delay_ms(result)):
        return "The filter adds no delay."
    on_video = ", which can show with video" if late_ms > _LIP_SYNC_MS else ""
    return f"The filter delays the sound by {late_ms} ms{on_video}."


def _peak_s(result: Evaluation) -> float:
    """Of a plain filter, whose latency may not be stated. The main that peaks first
    counts: the others may only wait for one that is further away, but all may wait for
    a late subwoofer."""
    eq = result.playing
    mains = [k for k, name in enumerate(eq.speakers) if name not in result.room.subs]
    return float(np.abs(eq.taps[:, mains] if mains else eq.taps).argmax(axis=0).min() / eq.rate)

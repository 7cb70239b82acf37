"""Saying so when a filter holds the sound back."""

import numpy as np

from roomeq.core.filter import Filter

_ONSET, _SILENCE = 0.1, 1e-6  # of a channel's largest tap
_NOTICED_S = 0.02  # later than the onset of any subwoofer's lowpass
_ALIGNMENT_S = 0.1  # speakers are never 34 m apart


def delay_note(eq: Filter) -> list[str]:
    """If all channels are late, or one is later than aligning the speakers would make it."""
    channels = [taps / taps.max() for taps in np.abs(eq.taps.T) if taps.any()]
    onsets_s = np.array([np.argmax(taps >= _ONSET) for taps in channels]) / eq.rate
    if onsets_s.min() > _NOTICED_S:
        taps, whose = channels[onsets_s.argmin()], "the sound"
    elif onsets_s.max() > _ALIGNMENT_S and not eq.routing:
        taps, whose = channels[onsets_s.argmax()], "one channel"
    else:
        return []
    peak, start = np.argmax(taps), np.argmax(taps > _SILENCE)
    cause = "starts with silence" if start > 0.9 * peak else "peaks late, as linear phase does"
    return [
        f"{eq.name} {cause}, and so delays {whose} by {1000 * peak / eq.rate:.0f} ms; a filtered"
        " file loses as much of its end, unless you apply it with `tail=True`"
    ]

"""A subwoofer that clips, or that makes the microphone clip, is named."""

import numpy as np
import pytest
from scipy import signal
from support import RATE, butter, impulse, noise

from roomeq.measurement.distortion import distortion_percent
from roomeq.measurement.faults import ClippingError, distortion_notes
from roomeq.measurement.stimulus import plan_for
from roomeq.measurement.takes import analyse

PLAN = plan_for("L,SW", "", RATE, 2, 1, -12)
SPEAKER = impulse(butter(2, 12, "hp"), seconds=0.3)


def recording(bend, plan=PLAN):
    """`bend` is what the sub's input does to a signal that peaks at 1."""
    *mains, sub = plan.render().T.astype(float)
    sound = signal.fftconvolve(sum(mains) + plan.amplitude * bend(sub / plan.amplitude), SPEAKER)
    sound = np.pad(sound, RATE // 2)
    return sound + noise(len(sound), 1, 1e-5)[:, 0]


@pytest.mark.parametrize(
    ("second", "third", "noise_rms"), [(0, 0, 0), (0, 0, 1), (0.03, 0.04, 0), (0.2, 0, 0.01)]
)
def test_the_harmonics_are_those_of_chebyshevs_polynomials(second, third, noise_rms):
    sweep = PLAN.sweep(1)
    x = np.pad(sweep.sampled(RATE), (0, RATE))
    bent = np.polynomial.chebyshev.chebval(x, [second, 1, second, third])
    heard = signal.fftconvolve(bent, SPEAKER)[: len(x)] + noise(len(x), 1, noise_rms)[:, 0]
    expected = 100 * np.hypot(second, third)
    assert distortion_percent(heard, x, RATE, sweep) == pytest.approx(expected, abs=0.3)


def test_a_little_clipping_is_noted():
    take = analyse(recording(lambda x: np.tanh(1.5 * x)), RATE, PLAN)
    (note,) = (text for name in take for text in distortion_notes(name, take[name][2]))
    assert note.startswith("SW distorts by 12 %")


@pytest.mark.parametrize("plan", [PLAN, plan_for("SW", "", RATE, 2, 1, -12)])
def test_hard_clipping_is_refused(plan):
    with pytest.raises(ClippingError, match="speaker SW clips or distorts"):
        analyse(recording(lambda x: np.clip(x, -0.25, 0.25), plan), RATE, plan)


def test_the_sweep_that_clips_the_microphone_is_named():
    with pytest.raises(ClippingError, match="clipping in the sweep of SW;"):
        analyse(np.clip(recording(lambda x: 20 * x), -1, 1), RATE, PLAN)

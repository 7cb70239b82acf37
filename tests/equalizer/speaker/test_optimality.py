"""The equalizer against the paper's problems, written out densely here."""

import cvxpy as cp
import numpy as np
import pytest
from support import (
    RATE,
    band_db,
    cosines,
    gain_db,
    impulse,
    minimum_phase_gap_db,
    peak,
)

from roomeq.core.filter import fingerprint
from roomeq.equalizer.speaker.correction import correct

LOW, HIGH = 500, 16_000
SYSTEMS = [
    impulse(peak(2000, 7, 1.5), peak(7000, -6, 2), peak(12_000, 3, 2)),
    impulse(peak(2600, 5, 1), peak(6000, -4, 3), peak(900, -3, 1)),
    impulse(peak(1700, 4, 2), peak(9000, -5, 2)),
]
PAPER = {
    "target": "flat",
    "range_hz": (LOW, HIGH),
    "level_range_hz": (LOW, HIGH),
    "null_guard": False,
}
METHODS = {
    "pointwise": {"smoothing": "none"},
    "smoothed": {"smoothing": 6},
    "third-octave": {"method": "third-octave"},
}
FLOATING = {"position_gain": "floating", "float_db": 2}


def rows_of(system, taps, method):
    """y = rows @ r, for one system at its own level."""
    level_db = band_db(system, LOW * 2 ** (np.arange(31) / 6), 1 / 3).mean()
    if method == "pointwise":
        bands = np.geomspace(LOW, HIGH, 600)[:, None]
    else:
        per_octave, octaves = (3, 1 / 3) if method == "third-octave" else (24, 1 / 6)
        centres = LOW * 2 ** (np.arange(5 * per_octave + 1) / per_octave)
        edges = np.linspace(2 ** (-octaves / 2), 2 ** (octaves / 2), 101)
        bands = np.outer(centres, (edges[1:] + edges[:-1]) / 2)
    power = 10 ** ((gain_db(system, bands) - level_db) / 10)
    return np.array([p @ cosines(f, taps) / len(f) for f, p in zip(bands, power, strict=True)])


def gain_limits(r, taps):
    gain = cosines(np.linspace(0, RATE / 2, 1500), taps) @ r
    return [gain <= 10**0.6, gain >= 10**-2]


def autocorrelation(h):
    return np.correlate(h, h, "full")[len(h) - 1 :]


@pytest.mark.parametrize("taps", [25, 32, 50])
@pytest.mark.parametrize("method", METHODS)
def test_agrees_with_the_papers_problem(designed, taps, method):
    rows = np.vstack([rows_of(system, taps, method) for system in SYSTEMS])
    r, a = cp.Variable(taps), cp.Variable()
    cp.Problem(
        cp.Minimize(a), [rows @ r <= a, rows @ r >= cp.inv_pos(a), *gain_limits(r, taps)]
    ).solve(cp.CLARABEL, tol_gap_rel=1e-6, tol_gap_abs=1e-6, tol_feas=1e-6)

    _, h = designed(SYSTEMS, taps=taps, **PAPER, **METHODS[method])
    assert np.abs(10 * np.log10(rows @ autocorrelation(h))).max() == pytest.approx(
        10 * np.log10(a.value), abs=0.05
    )
    assert np.abs(np.roots(h)).max() < 1


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("third-octave", {"weights": (1, 0.5, 0.25)}),
        ("third-octave", FLOATING),
        *(
            pytest.param(method, {"weights": weights, **levels}, marks=pytest.mark.slow)
            for method in METHODS
            for weights in [(0.8, 1, 0.6), (0.1, 0.02, 1), (1, 1e-6, 1)]
            for levels in [{}, FLOATING]
        ),
    ],
)
def test_weights_and_floating_levels_reach_the_optimum(designed, method, options):
    rows = [rows_of(system, 30, method) for system in SYSTEMS]
    weights, ratio = options.get("weights", (1, 1, 1)), 10 ** (options.get("float_db", 0) / 10)

    def feasible(worst_db):
        r, level, slack = cp.Variable(30), cp.Variable(3), cp.Variable()
        limits = [*gain_limits(r, 30), level >= 1 / ratio, level <= ratio, cp.sum(level) == 3]
        for k, weight in enumerate(weights):
            a = 10 ** (min(worst_db / weight, 40) / 10)
            limits += [rows[k] @ r <= a * level[k] + slack, rows[k] @ r >= level[k] / a - slack]
        return cp.Problem(cp.Minimize(slack), limits).solve(cp.HIGHS) <= 0

    result, _ = designed(SYSTEMS, taps=30, **METHODS[method], **PAPER, **options)
    seats = result.summary()["speakers"][0]["positions"]
    reached = max(
        weight * seat["after"]["worst_db"] for weight, seat in zip(weights, seats, strict=True)
    )
    assert feasible(reached + 0.01)
    assert not feasible(reached - 0.05)


@pytest.mark.parametrize("taps", [32, 100, 512, 4096, 131_072])
def test_taps_are_the_minimum_phase_factor_of_the_solution(designed, taps):
    result, h = designed(
        [impulse(peak(60, 12, 6), peak(3000, -5, 1)), impulse(peak(63, 9, 5))], taps=taps
    )
    lags = correct(result.evaluation.outcomes[0].problem).lags
    solved = 2 * np.fft.rfft(lags, 1 << 19).real - lags[0]
    assert len(h) == taps
    assert np.abs(10 * np.log10(np.abs(np.fft.rfft(h, 1 << 19)) ** 2 / solved)).max() < 0.01
    assert minimum_phase_gap_db(h) < 0.001


@pytest.mark.parametrize("rate", [44_100, 48_000, 88_200, 96_000, 176_400, 192_000])
def test_a_notch_lands_on_its_frequency(designed, rate):
    result, h = designed([impulse(peak(57, 10, 8), seconds=1.5)], rate=rate, target="flat")
    freqs = np.geomspace(30, 200, 2000)
    gains = gain_db(h, freqs, rate)
    assert result.filter.rate == rate
    assert freqs[gains.argmin()] == pytest.approx(57, rel=0.01)
    assert gains.min() == pytest.approx(-10, abs=0.7)


def test_the_design_is_deterministic(designed):
    first, second = (designed(SYSTEMS, taps=2048)[0] for _ in range(2))
    assert fingerprint(first.filter.taps) == fingerprint(second.filter.taps)

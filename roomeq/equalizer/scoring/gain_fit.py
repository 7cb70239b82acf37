"""The gains that best explain a measurement, by robust least squares.

In each band, input i at seat s is heard at

    20 log10 |sum over speakers k of 10^(speaker_db[k] / 20) part[k]| + input_db[i] + seat_db[s]

where a part is what that speaker is expected to add there. Only the measured power is used, since
a phase changes as soon as the microphone moves.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roomeq.core.arrays import Array, to_db

_PRIOR_DB = 100  # keeps a gain finite where the measurement says nothing of it
_OUTLIER_DB = 1.0  # a band that is further off, such as a null that has moved, counts less
_LEAST_NOISE_DB = 0.3  # of a band, however well it fits
_BANDS_ALIKE = 4  # neighbouring bands err together, so this many count as one
_STARTS_DB = -20, 10  # of a sub, since sums that cancel make false minima


@dataclass(frozen=True, eq=False, kw_only=True)
class HeardBands:
    """One input at one seat."""

    source: str
    seat: str
    products: Array  # (bands, speakers, speakers): the mean of Re(part[k] conj(part[l]))
    measured_db: Array  # (bands,)


@dataclass(frozen=True, eq=False, kw_only=True)
class GainFit:
    """Only differences between the `unknowns` are determined. Each is asked for by `weights`."""

    unknowns: list[tuple[str, tuple[str, ...]]]  # "speaker", "input" or "seat", and whose it is
    values_db: Array
    covariance: Array
    misfits_db: Array  # (unknowns,): the RMS residual of the bands that tell of each

    def mean_of(self, kind: str, names: Sequence[str]) -> Array:
        """Weights (unknowns,) that take the mean of these. They can be added and subtracted."""
        chosen = [[k == kind and name in of for k, of in self.unknowns] for name in names]
        return np.mean(chosen, axis=0)

    def value_db(self, weights: Array) -> float:
        return float(weights @ self.values_db)

    def standard_error_db(self, weights: Array) -> float:
        return float(np.sqrt(max(weights @ self.covariance @ weights, 0)))

    def misfit_db(self, weights: Array) -> float:
        """The worst among the unknowns that take part."""
        return float(self.misfits_db[~np.isclose(weights, 0)].max(initial=0))


def fit_gains(
    heard: list[HeardBands], mains: Sequence[str], subs: list[tuple[str, ...]]
) -> GainFit:
    """The `subs` of each group share one gain. The speakers of `heard` are in this order."""
    from scipy.optimize import least_squares  # slow to import

    groups = [*((name,) for name in mains), *subs]
    inputs = list(dict.fromkeys(one.source for one in heard))
    seats = list(dict.fromkeys(one.seat for one in heard))
    members = np.repeat(np.eye(len(groups)), list(map(len, groups)), axis=0)
    products = members.T @ np.concatenate([one.products for one in heard]) @ members
    measured_db = np.concatenate([one.measured_db for one in heard])
    offsets = np.repeat(  # (bands, inputs + seats): whose band it is
        [[*(h.source == name for name in inputs), *(h.seat == s for s in seats)] for h in heard],
        [len(one.measured_db) for one in heard],
        axis=0,
    )
    speakers, count = len(groups), len(groups) + offsets.shape[1]
    volume_db = np.median(measured_db - to_db(products.sum(axis=(1, 2))))

    def powers(values_db: Array) -> Array:
        """(bands, speakers): these add up to the power that is heard."""
        amplitudes = 10 ** (np.clip(values_db[:speakers], -_PRIOR_DB, _PRIOR_DB) / 20)
        return products @ amplitudes * amplitudes

    def residuals(values_db: Array) -> Array:
        heard_db = to_db(powers(values_db).sum(axis=1)) + offsets @ values_db[speakers:]
        return np.concatenate([heard_db + volume_db - measured_db, values_db / _PRIOR_DB])

    def slopes(values_db: Array) -> Array:
        own = powers(values_db)
        of_bands = np.hstack([own / own.sum(axis=1, keepdims=True), offsets])
        return np.vstack([of_bands, np.eye(count) / _PRIOR_DB])

    fits = [
        least_squares(residuals, start_db, slopes, loss="soft_l1", f_scale=_OUTLIER_DB)
        for start_db in _starts_db(np.eye(count)[len(mains) : speakers])
    ]
    values_db = min(fits, key=lambda fit: fit.cost).x
    errors_db, jacobian = residuals(values_db)[:-count], slopes(values_db)[:-count]
    says = jacobian**2  # how much each band says of each unknown
    values_db[-len(seats) :] += volume_db
    return GainFit(
        unknowns=[("speaker", group) for group in groups]
        + [("input", (name,)) for name in inputs]
        + [("seat", (seat,)) for seat in seats],
        values_db=values_db,
        covariance=_covariance(jacobian, errors_db),
        misfits_db=np.sqrt(errors_db**2 @ says / np.maximum(says.sum(axis=0), 1e-30)),
    )


def _starts_db(of_subs: Array) -> list[Array]:
    """With all as expected, and with each sub or all of them off. `of_subs` (subs, unknowns) picks
    each."""
    moves = [*of_subs, of_subs.sum(axis=0)] if len(of_subs) > 1 else of_subs
    return [np.zeros(of_subs.shape[1]), *(db * move for move in moves for db in _STARTS_DB)]


def _covariance(jacobian: Array, errors_db: Array) -> Array:
    """By the sandwich formula, so that each gain is as uncertain as its own bands fit badly."""
    weights = 1 / np.hypot(1, errors_db / _OUTLIER_DB)
    variances = _BANDS_ALIKE * np.maximum(weights * np.abs(errors_db), _LEAST_NOISE_DB) ** 2
    prior = np.eye(jacobian.shape[1]) / _PRIOR_DB**2
    inverse = np.linalg.inv(jacobian.T * weights @ jacobian + prior)
    return inverse @ (jacobian.T * variances @ jacobian + prior) @ inverse

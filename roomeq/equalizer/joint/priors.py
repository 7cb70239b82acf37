"""What a joint filter should be besides flat at the measured seats. Each cost is quadratic.

The weights are in dB squared, as the error is. They are the same for every room.
"""

from collections.abc import Iterator

import numpy as np
from scipy import linalg, sparse

from roomeq.core.arrays import DB_PER_GAIN, Array, fade, from_db, summed
from roomeq.equalizer.bass.bands import POINTS_HZ
from roomeq.equalizer.joint.decay import late_energy
from roomeq.equalizer.joint.path_gains import PathGains
from roomeq.equalizer.speaker.aim import bass_share

_SHORT = 0.03  # on the filter's own cost of time; see `PathBasis`
_IN_STEP = 8  # on the seats' differences from their mean, in phase as well as level
_STRAY = 5  # on what is added outside the range
_HOLD = 0.2  # on subs that go their own way, for each seat lacking per seat there is
_ONE_PHASE_HZ, _OWN_PHASE_HZ = 90, 160  # between them, the seats can no longer be in step
_IN_STEP_SHARE = fade(np.log(_OWN_PHASE_HZ / POINTS_HZ) / np.log(_OWN_PHASE_HZ / _ONE_PHASE_HZ))
_START_ROUNDS, _START_CAUTION = 30, 2
_START_MODESTY = 0.002  # at each point, on what the start adds over the speaker's ceiling


class Priors:
    """Their cost is |rows @ x + offset|^2, less a constant."""

    def __init__(self, paths: PathGains) -> None:
        self._paths = paths
        on_filter = _SHORT * np.eye(paths.size) + paths.curvature(_of_the_filter(paths))
        apart = list(_seats_apart(paths))
        apart_pull = np.sum([m.conj().T @ (m @ paths.starts.ravel()) for m in apart], axis=0)
        late_curvature, late_pull = late_energy(paths)
        self.curvature = on_filter / len(paths.of_input) + paths.curvature(apart) + late_curvature
        self._pull = paths.pulled_back(apart_pull) + late_pull
        self.rows = linalg.cholesky(self.curvature)
        self.offset = linalg.solve_triangular(self.rows, self._pull, trans="T")

    def seats_in_step(self) -> Array:
        """A start: least squares towards one complex response for all the seats.

        Magnitude alone is content with seats in opposite phase, which leaves a null between them.
        """
        paths, bands = self._paths, self._paths.problem.bands
        weights = DB_PER_GAIN * np.sqrt(bands.point_shares)
        matrices = [_times(weights) @ _levelled(paths, g) for g in paths.of_input.values()]
        ceilings_db = [paths.problem.ceilings[path.sink].at(0) for path in paths.problem.paths]
        modest = _times(np.sqrt(_START_MODESTY / from_db(np.array(ceilings_db))))
        curvature = paths.curvature([*matrices, modest]) + _START_CAUTION * self.curvature
        factor = linalg.cho_factor(curvature)
        x = np.zeros(paths.size)
        for _ in range(_START_ROUNDS):
            own = _unit(summed(paths.gains(x), paths.rooms))
            common = _unit(bands.seat_shares @ own)
            wanted = weights * _unit(_IN_STEP_SHARE * common + (1 - _IN_STEP_SHARE) * own)
            pulls = [m.conj().T @ (wanted.ravel() - m @ paths.starts.ravel()) for m in matrices]
            pull = paths.pulled_back(np.sum(pulls, axis=0)) - _START_CAUTION * self._pull
            x = linalg.cho_solve(factor, pull, check_finite=False)
        return x


def _of_the_filter(paths: PathGains) -> Iterator[sparse.csr_array]:
    """Matrices on what the unknowns add to the gains."""
    problem, (outside, octaves) = paths.problem, paths.problem.bands.outside()
    passbands = np.abs(paths.shapes).max(axis=1, keepdims=True)
    handed_over = DB_PER_GAIN**2 * (1 - bass_share(POINTS_HZ))  # to the mains' own correction
    yield _times(np.sqrt(octaves * (_STRAY * outside + handed_over)) / passbands)

    for group in paths.of_input.values():
        subs = np.array([k in group and problem.paths[k].sink in problem.subs for k in paths.all])
        if subs.sum() > 1 and problem.seats_short:
            apart = np.diag(subs) - np.outer(subs, subs) / subs.sum()
            weights = _times(np.sqrt(_HOLD * problem.seats_short * octaves))
            unaligned = _times(_unit(paths.shapes).conj() / passbands)
            yield sparse.kron(apart, weights, "csr") @ unaligned


def _seats_apart(paths: PathGains) -> Iterator[sparse.csr_array]:
    """Matrices on the whole gains, which give each seat's difference from the mean of all."""
    bands = paths.problem.bands
    seats, points = bands.point_shares.shape
    from_mean = sparse.kron(np.eye(seats) - bands.seat_shares, sparse.eye(points), "csr")
    for group, share in paths.scored():
        weights = np.sqrt(_IN_STEP * share * bands.point_shares * _IN_STEP_SHARE)
        yield _times(weights) @ from_mean @ _levelled(paths, group)


def _levelled(paths: PathGains, group: list[int]) -> sparse.csr_array:
    """`PathGains.hearing`, over the level that each seat is to have."""
    return _times(np.repeat(1 / paths.seat_sizes(group), len(POINTS_HZ))) @ paths.hearing(group)


def _times(factors: Array) -> sparse.csr_array:
    return sparse.csr_array(sparse.diags(factors.ravel()))


def _unit(values: Array) -> Array:
    return np.exp(1j * np.angle(values))

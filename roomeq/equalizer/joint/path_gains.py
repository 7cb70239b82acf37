"""The paths of one problem, as linear functions of one vector of unknowns."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from roomeq.core.arrays import Array, from_db, summed
from roomeq.equalizer.bass.bands import POINTS_HZ
from roomeq.equalizer.bass.heard import paired
from roomeq.equalizer.joint.paths import PathBasis
from roomeq.equalizer.joint.problem import JointProblem

_TOGETHER = 2.5  # the weight of a pair playing one signal, against 1 for each by itself


class PathGains:
    """The unknowns x are those of all the paths, end to end. A `group` is a list of paths."""

    def __init__(self, problem: JointProblem) -> None:
        self.problem = problem
        self.bases = [PathBasis(path, problem.latency_s) for path in problem.paths]
        ends = np.cumsum([0, *(basis.size for basis in self.bases)])
        self.columns = [slice(*ends[k : k + 2]) for k in range(len(problem.paths))]
        self.size = int(ends[-1])
        self.starts = np.array([path.start(POINTS_HZ) for path in problem.paths])  # (paths, points)
        self.shapes = np.array([path.shape(POINTS_HZ) for path in problem.paths])
        self.rows = [  # a path each: (points, its unknowns)
            shape[:, None] * basis.fir_rows(POINTS_HZ)
            for shape, basis in zip(self.shapes, self.bases, strict=True)
        ]
        # Slopes only steer the search, so single precision will do, at twice the speed.
        self.paired_rows = [paired(rows, np.float32) for rows in self.rows]
        self.rooms = np.array([problem.rooms[path.sink] for path in problem.paths])
        self.all = list(range(len(problem.paths)))
        self.of_input = {
            name: [k for k in self.all if problem.paths[k].source == name]
            for name in problem.levels_db
        }

    def scored(self) -> list[tuple[list[int], float]]:
        """What is listened to, and its share of the cost. The last is all the paths together."""
        alone = list(self.of_input.values())
        if len(alone) == 1:
            return [(self.all, 1)]
        total = len(alone) + _TOGETHER
        return [*((group, 1 / total) for group in alone), (self.all, _TOGETHER / total)]

    def span(self, group: list[int]) -> slice:
        return slice(self.columns[group[0]].start, self.columns[group[-1]].stop)

    def gains(self, x: Array) -> Array:
        """(paths, points)."""
        added = [rows @ x[at] for rows, at in zip(self.rows, self.columns, strict=True)]
        return self.starts + np.array(added)

    def seat_sizes(self, group: list[int]) -> Array:
        """(seats,): the amplitude that each is to have, when the inputs of this group play."""
        problem, bands = self.problem, self.problem.bands
        seats_db = (
            bands.levels_db(summed(self.starts[group], self.rooms[group])) @ bands.band_shares
        )
        inputs = {problem.paths[k].source for k in group}
        wanted = sum(np.sqrt(from_db(problem.levels_db[name])) for name in inputs)
        return wanted * np.sqrt(from_db(seats_db - bands.seat_shares @ seats_db))

    def hearing(self, group: list[int]) -> sparse.csr_array:
        """What is heard as a matrix, from all the gains end to end to the seats end to end."""
        paths, seats, points = self.rooms.shape
        k, seat, point = np.meshgrid(group, range(seats), range(points), indexing="ij")
        places = (seat * points + point).ravel(), (k * points + point).ravel()
        shape = seats * points, paths * points
        return sparse.csr_array((self.rooms[group].ravel(), places), shape)

    def curvature(self, matrices: Iterable[sparse.csr_array]) -> Array:
        """Q with x' Q x = the sum of |A g|^2 over `matrices`; g is what x adds to the gains."""
        gram = sparse.csr_array(sparse.vstack(list(matrices)))
        gram = sparse.csc_array(gram.conj().T @ gram)
        points = len(POINTS_HZ)
        return np.hstack(
            [
                self.pulled_back(gram[:, k * points : (k + 1) * points] @ rows)
                for k, rows in enumerate(self.rows)
            ]
        )

    def pulled_back(self, by_gain: Array) -> Array:
        """Slopes by the unknowns, from those by the gains (paths x points, ...)."""
        parts = np.split(by_gain, len(self.rows))
        return np.concatenate(
            [(rows.T @ part.conj()).real for rows, part in zip(self.rows, parts, strict=True)]
        )

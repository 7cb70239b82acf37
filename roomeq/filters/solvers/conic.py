"""Programs that are already in the solver's own form.

A design solves some twenty, and cvxpy takes twice as long to restate one as Clarabel to solve it.
"""

from collections.abc import Sequence
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from roomeq.core.arrays import Array
from roomeq.core.errors import InfeasibleError, SolverError
from roomeq.core.tasks import checkpoint
from roomeq.filters.solvers.limits import Matrix

Rows = tuple[Matrix, Array]  # A and b. If A has too few columns, the last unknowns are not in it.
# The first try is the fastest. Shorter steps and no rescaling get most problems that stall.
ATTEMPTS: list[dict[str, Any]] = [
    {"iterative_refinement_enable": False},
    {},
    {"max_step_fraction": 0.9, "equilibrate_enable": False},
    {"max_step_fraction": 0.8, "tol_gap_abs": 1e-6, "tol_gap_rel": 1e-6, "tol_feas": 1e-7},
]


def minimise(
    linear: Array,
    below: Sequence[Rows],
    *,
    quadratic: Array | None = None,
    equal: Sequence[Rows] = (),
    cones: Sequence[Rows] = (),
) -> Array:
    """The z with the least z' quadratic z + linear z. Short of a certified optimum, an error.

    A z <= b for each of `below`, and A z = b for each of `equal`. For each of `cones`, the first
    entry of b - A z is at least the length of the rest.
    """
    size, blocks = len(linear), [*equal, *below, *cones]
    rows = sparse.vstack([_widened(matrix, size) for matrix, _ in blocks], format="csc")
    bounds = np.concatenate([bound for _, bound in blocks])
    kinds = [
        clarabel.ZeroConeT(sum(len(bound) for _, bound in equal)),
        clarabel.NonnegativeConeT(sum(len(bound) for _, bound in below)),
        *(clarabel.SecondOrderConeT(len(bound)) for _, bound in cones),
    ]
    hessian = sparse.csc_array((size, size) if quadratic is None else np.triu(2 * quadratic))
    for options in ATTEMPTS:
        checkpoint()
        settings = clarabel.DefaultSettings()
        for name, value in {"verbose": False, "max_threads": 1, **options}.items():
            setattr(settings, name, value)
        solution = clarabel.DefaultSolver(hessian, linear, rows, bounds, kinds, settings).solve()
        status = str(solution.status)
        if status == "Solved":
            return np.array(solution.x)
        if status == "PrimalInfeasible":
            break
    if status.endswith("PrimalInfeasible"):
        raise InfeasibleError("the limits are infeasible")
    raise SolverError(f"the solver found no accurate optimum (status: {status})")


def _widened(matrix: Matrix, columns: int) -> sparse.csr_array:
    rows = sparse.csr_array(matrix)
    return sparse.csr_array((rows.data, rows.indices, rows.indptr), (rows.shape[0], columns))

"""Solving through cvxpy."""

import warnings
from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import InfeasibleError, SolverError
from roomeq.filters.conic import ATTEMPTS
from roomeq.filters.limits import Limit, exchange, refine_all


def solve(objective: cp.Expression, constraints: Sequence[cp.Constraint]) -> float:
    """Minimise `objective`. Anything short of a certified optimum is an error."""
    problem, status = cp.Problem(cp.Minimize(objective), list(constraints)), "failed"
    for options in ATTEMPTS:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # the status says the same
                problem.solve(solver=cp.CLARABEL, warm_start=False, max_threads=1, **options)
        except cp.SolverError:
            continue
        status = problem.status
        if status == cp.OPTIMAL:
            return float(problem.value)
        if status == cp.INFEASIBLE:
            break
    if status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE):
        raise InfeasibleError("the limits are infeasible")
    raise SolverError(f"the solver found no accurate optimum (status: {status})")


def solve_within(
    objective: cp.Expression,
    x: cp.Variable,
    limits: Sequence[Limit],
    constraints: Sequence[cp.Constraint] = (),
) -> Array:
    """The x that minimises `objective` with every row of `limits` holding."""

    def step() -> bool:
        solve(objective, [*constraints, *(c for limit in limits for c in limit.on(x))])
        return refine_all(limits, x.value)

    exchange(step)
    return np.asarray(x.value)

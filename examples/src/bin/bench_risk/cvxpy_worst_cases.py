"""For each case on standard input, the least of the worst-case risks of its loss vectors; null if cvxpy has no answer."""

import json
import sys
import warnings

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]


def distance(family: str, p: cp.Variable, q: Vector) -> cp.Expression:
    each = range(len(q))
    return {
        "Variation": lambda: cp.norm1(p - q),
        "KullbackLeibler": lambda: cp.sum(cp.rel_entr(p, q)),
        "Burg": lambda: q @ (np.log(q) - cp.log(p)),
        "Pearson": lambda: cp.sum(cp.square(p - q) / q),
        "ChiSquared": lambda: sum(cp.quad_over_lin(p[n] - q[n], p[n]) for n in each),
        "Hellinger": lambda: 2 - 2 * np.sqrt(q) @ cp.sqrt(p),
        "ChiOrder": lambda: q @ cp.power(cp.abs(p / q - 1), 3),
        "Kolmogorov": lambda: cp.norm_inf(cp.cumsum(p - q)),
        "Line": lambda: cp.norm1(cp.cumsum(p - q)),
    }[family]()


def risk(measure: str, p: cp.Variable, loss: Vector) -> tuple[cp.Expression, list[cp.Constraint]]:
    """The risk as a concave function of the probabilities."""
    tilted = cp.Variable(len(loss), nonneg=True)
    variance = p @ loss**2 - cp.square(p @ loss)
    shortfall = np.maximum(loss + 0.5, 0)
    return {
        "Mean": lambda: (p @ loss, []),
        "CVaR": lambda: (tilted @ loss, [cp.sum(tilted) == 1, 0.4 * tilted <= p]),
        "EVaR": lambda: (tilted @ loss, [cp.sum(tilted) == 1, cp.sum(cp.rel_entr(tilted, p)) <= -np.log(0.6)]),
        "Variance": lambda: (variance, []),
        "StdDev": lambda: (cp.sqrt(variance) + 0.5 * p @ loss, []),
        "Partial1": lambda: (p @ shortfall, []),
        "Partial2": lambda: (p @ shortfall**2, []),
        "Mad": lambda: (cp.min(np.abs(loss[:, None] - loss) @ p), []),
        "Entropic": lambda: (cp.log(p @ np.exp(0.7 * loss)) / 0.7, []),
    }[measure]()


def least(family: str, radius: float, reference: list[float], measure: str, losses: list[list[float]]) -> float | None:
    values = []
    for loss in losses:
        p, q = cp.Variable(len(reference), nonneg=True), np.array(reference)
        value, rows = risk(measure, p, np.array(loss))
        within = [p == q] if family == "Known" else [cp.sum(p) == 1, distance(family, p, q) / radius <= 1]
        problem = cp.Problem(cp.Maximize(value), rows + within)
        try:
            problem.solve(solver=cp.CLARABEL)
        except cp.SolverError:
            return None
        if problem.status != cp.OPTIMAL or not np.isfinite(problem.value):
            return None
        values.append(problem.value)
    return min(values)


warnings.simplefilter("ignore")
print(json.dumps([least(*case) for case in json.load(sys.stdin)]))

"""The Wasserstein CVaR portfolio in RSOME.

Reads the returns as JSON on standard input. Prints the seconds to build the counterpart, its rows
and columns, and the optimum.
"""

import json
import sys
import time

import numpy as np
import rsome as rso
from rsome import E, dro


def build(returns: np.ndarray, level: float, radius: float) -> dro.Model:
    samples, assets = returns.shape
    model = dro.Model(samples)
    z, moved = model.rvar(assets), model.rvar()
    family = model.ambiguity()
    for s in range(samples):
        family[s].suppset(rso.norm(z - returns[s], 1) <= moved, z >= -1)
    family.exptset(E(moved) <= radius)
    family.probset(model.p == 1 / samples)
    w, threshold = model.dvar(assets), model.dvar()
    model.minsup(E(rso.maxof(threshold, threshold + (-(z @ w) - threshold) * (1 / level))), family)
    model.st(w >= 0, w.sum() == 1)
    return model


def main() -> None:
    returns = np.array(json.load(sys.stdin))
    start = time.perf_counter()
    model = build(returns, float(sys.argv[1]), float(sys.argv[2]))
    rows, columns = model.do_math().linear.shape
    seconds = time.perf_counter() - start
    model.solve(display=False)
    print(seconds, rows, columns, model.get())


if __name__ == "__main__":
    main()

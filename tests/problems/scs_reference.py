"""The Max-k-Cut relaxation as a cone program for SCS, an independent solver."""

import numpy as np
import scs
from scipy import sparse


def scs_value(problem, accuracy):
    """The optimum as a share of the edge weight. The variables are the X_uv with u < v."""
    size, k = problem.size, problem.colors
    rows, columns = np.triu_indices(size)
    off = np.flatnonzero(rows != columns)
    weights = np.zeros((size, size))
    weights[tuple(problem.edges.T)] = problem.weights
    # SCS stores a triangle of the matrix, with the entries off the diagonal times √2.
    place = sparse.csc_matrix((np.full(len(off), 2**0.5), (off, np.arange(len(off)))), (len(rows), len(off)))
    data = {
        "A": sparse.vstack([-sparse.identity(len(off)), -place], format="csc"),
        "b": np.concatenate([np.full(len(off), 1 / (k - 1)), rows == columns]),
        "c": weights[rows[off], columns[off]],
    }
    cone = {"l": len(off), "s": [size]}
    info = scs.solve(data, cone, eps_abs=accuracy, eps_rel=accuracy, verbose=False)["info"]
    assert info["status"] == "solved"
    return (k - 1) / k * (1 - info["pobj"] / problem.weights.sum())

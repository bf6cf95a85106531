"""Problems with weights and color lists that are small enough for brute force."""

from itertools import combinations, product

import numpy as np
from hypothesis import strategies as st

from problems.problem import Problem


@st.composite
def tiny_problems(draw, most_vertices=7, most_colors=4):
    size, colors = draw(st.integers(1, most_vertices)), draw(st.integers(1, most_colors))
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    density, listed = draw(st.sampled_from([0.7, 0.4, 0.0])), draw(st.sampled_from([0.0, 0.4]))
    edges = [pair for pair in combinations(range(size), 2) if rng.random() < density]
    weights = rng.choice([0.1, 1.0, 2.5], len(edges)) if draw(st.booleans()) else None
    allowed = {
        vertex: rng.choice(colors, rng.integers(1, colors + 1)).tolist()
        for vertex in range(size)
        if rng.random() < listed
    }
    return Problem.from_edges(range(size), edges, colors, weights=weights, allowed=allowed)


def conflict_weight(problem, coloring):
    return sum(
        w for (u, v), w in zip(problem.edges, problem.weights, strict=True) if coloring[u] == coloring[v]
    )


def lightest(problem):
    """The least conflict weight of any coloring within the lists."""
    every = np.array(list(product(*map(problem.palette, range(problem.size)))))
    return ((every[:, problem.edges[:, 0]] == every[:, problem.edges[:, 1]]) @ problem.weights).min()


def within_lists(problem, coloring):
    return all(color in problem.palette(vertex) for vertex, color in enumerate(coloring))

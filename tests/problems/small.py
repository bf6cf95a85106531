"""Small problems with every kind of constraint, and their colorings by brute force."""

from itertools import combinations, product

from hypothesis import strategies as st

from problems.problem import Problem


@st.composite
def problems(draw, colors, most_vertices):
    """Weighted or not, with some vertices precolored or held to a list."""
    size = draw(st.integers(1, most_vertices))
    edges = [pair for pair in combinations(range(size), 2) if draw(st.integers(0, 2))]
    weight = draw(st.sampled_from([st.just(1.0), st.floats(0.01, 50)]))
    lists = st.sets(st.integers(0, colors - 1), min_size=1)
    allowed = draw(st.dictionaries(st.integers(0, size - 1), lists, max_size=2))
    return Problem.from_edges(
        range(size), edges, colors, weights=[draw(weight) for _ in edges], allowed=allowed
    )


def all_colorings(problem):
    return product(*(problem.allowed.get(v, range(problem.colors)) for v in range(problem.size)))


def proper_colorings(problem):
    edges = problem.edges.tolist()
    return [each for each in all_colorings(problem) if all(each[u] != each[v] for u, v in edges)]

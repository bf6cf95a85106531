import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from problems.encodings import ENCODINGS, encode
from problems.errors import InputError
from problems.problem import Problem
from tests.problems.small import all_colorings, problems, proper_colorings


def bits_per_vertex(name, colors):
    return {"one-hot": colors, "binary": (colors - 1).bit_length(), "domain-wall": colors - 1}[name]


def every_string(width):
    return (np.arange(1 << width)[:, None] >> np.arange(width) & 1).astype(np.uint8)


@pytest.mark.parametrize("colors", range(2, 7))
@pytest.mark.parametrize("name", ENCODINGS)
@given(data=st.data())
def test_cost_is_zero_exactly_on_proper_colorings(name, colors, data):
    problem = data.draw(problems(colors, most_vertices=min(6, 15 // bits_per_vertex(name, colors))))
    encoding = encode(problem, name)
    strings = every_string(encoding.num_bits)
    costs, colorings = encoding.cost(strings), encoding.decode(strings)
    zero, decodes = np.abs(costs) < 1e-9, (colorings >= 0).all(axis=1)

    assert sorted(map(tuple, colorings[zero].tolist())) == proper_colorings(problem)
    assert (costs[~zero] > 0).all()
    assert sorted(map(tuple, colorings[decodes].tolist())) == list(all_colorings(problem))
    u, v = problem.edges.T
    conflicts = (colorings[decodes][:, u] == colorings[decodes][:, v]) @ problem.weights
    assert np.abs(costs[decodes] - conflicts).max() < 1e-9


@pytest.mark.parametrize("colors", range(2, 7))
@pytest.mark.parametrize("name", ENCODINGS)
def test_only_vertices_with_a_choice_take_bits(name, colors):
    problem = Problem(nx.path_graph(5), colors, precolored={1: 0}, allowed={3: [1]})
    assert encode(problem, name).num_bits == 3 * bits_per_vertex(name, colors)


@pytest.mark.parametrize(
    ("name", "bits"),
    [("binary", [1, 0, 0, 1]), ("one-hot", [0, 1, 0, 0, 0, 1]), ("domain-wall", [1, 0, 1, 1])],
)
def test_the_order_of_bits(name, bits):
    assert encode(Problem(nx.path_graph(2), 3), name).decode(np.array([bits])).tolist() == [[1, 2]]


@pytest.mark.parametrize(
    ("name", "bits"), [("binary", [1, 1]), ("one-hot", [0, 0, 0]), ("domain-wall", [0, 1])]
)
def test_a_vertex_without_a_color_costs_the_penalty(name, bits):
    encoding = encode(Problem(nx.empty_graph(1), 3), name, penalty=2.5)
    assert encoding.cost(np.array([bits])).tolist() == [2.5]
    assert encoding.decode(np.array([bits])).item() < 0


def test_an_unknown_encoding_lists_the_known():
    with pytest.raises(InputError, match="one-hot, binary, domain-wall"):
        encode(Problem(nx.path_graph(2), 2), "gray")

"""What each structured format allows beyond the plain case."""

import io
import json

import networkx as nx
import numpy as np
import pydot
import pytest
import scipy.io
import scipy.sparse

from tests.problems.readers.samples import edge_set, spelled

ABC = '<node id="a"/><node id="b"/><node id="c"/>'
GRAPHML = f'<graphml><graph>{ABC}<edge source="a" target="b"/></graph><graph>{ABC}</graph></graphml>'
MARKET = "%%MatrixMarket matrix coordinate"


@pytest.mark.parametrize(
    ("text", "graph", "note"),
    [
        ("p col 3 1\ne 1 2", "1-2 3", None),
        ("c x\nP  EDGES  3  1\n\tE 1\t2", "1-2 3", None),
        ("p edge 2 1\ne 1 2\ne 2 1", "1-2", "merged 1 duplicate edge"),
        ("p edge 3 5\ne 1 2", "1-2 3", "the header says 5 edges, but the file lists 1"),
        ("p edge 2 1\nn 1 5\ne 1 2", "1-2", "ignored 1 vertex weight line"),
        ("p edge 2 1\ne 1 2 7", "1-2", "--weight value"),
        ("p edge 2 1\ne 0 1", "0-1", "count from 0"),
        ("My graph\np edge 2 1\ne 1 2", "1-2", "1 title line"),
        (f'<!DOCTYPE graphml SYSTEM "graphml.dtd"><graphml><graph>{ABC}</graph></graphml>', "a b c", None),
        (
            '<graphml><key id="d0" for="edge" attr.name="weight"><default>2</default></key><graph>'
            f'<edge source="a" target="b"/><edge source="b" target="c"><data key="d0">3</data></edge>{ABC}'
            "</graph></graphml>",
            "a-b:2 b-c:3",
            None,
        ),
        (
            '<graphml><graph><node id="a"/><edge source="a" target="b"/></graph></graphml>',
            "a-b",
            "only edges",
        ),
        (f'<graphml><graph><node id="g"><graph>{ABC}</graph></node></graph></graphml>', "a b c g", "nested"),
        (f"<graphml><graph>{ABC}<hyperedge/></graph></graphml>", "a b c", "1 hyperedge"),
        (f'<graphml><graph edgedefault="directed">{ABC}</graph></graphml>', "a b c", "direction"),
        ('<gexf><graph><nodes count="2"><node id="1" label="x"/></nodes></graph></gexf>', "x", "says 2"),
        ('<gexf><graph><node id="1" label="x"/><node id="2" label="x"/></graph></gexf>', "1 2", "by id"),
        ('<gexf><graph mode="dynamic"><node id="1"/></graph></gexf>', "1", "over time"),
        ('graph[node[id 1 label "A &amp; [B]"]node[id 2]# c\nedge[source 1 target 2]]', "2-A & [B]", None),
        ("graph [ node [ id 1 graphics [ id 9 ] ] node [ id 1 ] ]", "1", "share an id"),
        ('*Vertices 3\n1 "New York"\n2 b\n3 c\n*Edgeslist\n1 2 3', "New York-b New York-c", None),
        ("*Network x\n*vertices 3\n*arcs\n1 2 1 c Red", "1-2 3", "direction"),
        ("*Vertices 3 1\n*Matrix\n0 1", "1-3 2", "direction"),
        ("*Vertices 2\n*Edges\n1 2\n*Partition p\n*Vertices 2\n1\n1", "1-2", "1 section"),
        (f"{MARKET} real general\n2 2 2\n1 2 1.0D+00\n2 1 1", "1-2", None),
        (f"{MARKET} real symmetric\n3 3 2\n2 1 1\n3 1 0", "1-2 3", "1 zero"),
        (f"{MARKET} pattern symmetric\n3 3 2\n2 1", "1-2 3", "says 2 entries"),
        (f"{MARKET} pattern symmetric\n2 2 0", "1 2", None),
        ("&DI?AO?", "0-2 0-4 1-3 3-4", "not symmetric"),
        ("graph{a--{b c}--d}", "a-b a-c b-d c-d", None),
        ('strict Graph "x" { rankdir=LR; a:p:n -- "b" + "c" // no\n /* d */ -1.5 }', "a-bc -1.5", None),
        (
            "graph { subgraph s { edge [weight=2] a -- b } b -- c; d -- subgraph s }",
            "a-b:2 a-d b-c b-d",
            None,
        ),
        ('graph { 1 [label="x"]; 2 [label=<<b>y</b>>]; 1 -- 2 }', "2-x", None),
        ("digraph { a -> b }", "a-b", "direction"),
        ('[["a", "b"], ["b", "c"]]', "a-b b-c", None),
        ('{"a": ["b"], "c": []}', "a-b c", None),
        ('{"from": 1, "to": 2}\n{"from": 2, "to": 3, "weight": 2}', "1-2 2-3:2", None),
        ('{"nodes": [{"name": "x"}, {"name": "y"}], "links": [{"source": 0, "target": 1}]}', "x-y", None),
        ('{"nodes": [{"name": "x"}, {"name": "y"}], "links": [{"source": "x", "target": "y"}]}', "x-y", None),
        ('{"nodes": [{"id": "x"}, {"id": "y"}], "links": [{"source": 0, "target": 1}]}', "x-y", "positions"),
        ('{"nodes": [{"id": 2}, {"id": 0}, {"id": 1}], "edges": [[0, 1]]}', "0-1 2", None),
        ('{"graph": {"nodes": {"1": {"label": "x"}, "2": {}}, "edges": [["1", "2"]]}}', "2-x", None),
    ],
)
def test_dialects(read, text, graph, note):
    problem = read(text)
    assert spelled(problem) == graph
    assert [note in each for each in problem.notes] == [True] * (note is not None)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("p edge 2 1\ne 1 3", "uses vertex 3, but its p line declares the vertices 1 to 2"),
        ("p edge 2 1\ne 0 2", "uses vertex 0"),
        ("p edge 2 1\n\ne 1 x", "line 3 ('e 1 x')"),
        ("p edge 2 1\ne 1", "e VERTEX VERTEX"),
        ("p edge 2 0\nf 1 0", "count from 1"),
        ("p cnf 2 1\n1 -2 0", "line 1"),
        ("18\np edge 3 1\nc 4567\n\0\x80", "3 vertices take 3 bytes"),
        ("<graphml>\n<graph><node/></graph></graphml>", "<node> on line 2 has no id"),
        ("<graphml><graph>", "not valid XML"),
        ("<?xml version='1.0'?><svg/>", "neither GraphML nor GEXF"),
        ("<!DOCTYPE html><html>", "a web page"),
        ("graph [\nnode [ id 1 ]", "never closes"),
        ("graph [\nedge [ source 1 ] ]", "line 2"),
        ("*Vertices 2\n*Edges\n1 3", "line 3 ('1 3')"),
        (f"{MARKET} pattern general\n2 3 0", "2 by 3"),
        (f"{MARKET} pattern general\n2 2 1\n1 3", "'1 3' is not in the matrix"),
        (">>graph6<<D?", "5 vertices take 2 characters"),
        ("graph {\n a -- b-c }", "line 2"),
        ("graph { a -- b", "ends in the middle"),
        ('{"a": ["b"], "a": ["c"]}', "'a' twice"),
        ('{"nodes": [1], "links": [{"source": 1}]}', "two ends"),
        ('{"shots": 5}', "no list of edges"),
    ],
)
def test_errors_say_where_and_why(refusal, text, words):
    assert words in refusal(text.encode("latin-1"))


@pytest.mark.parametrize(
    ("text", "first", "second"),
    [
        ("p edge 2 1\ne 1 2\nc next\np edge 1 0", "1-2", "1"),
        (GRAPHML, "a-b c", "a b c"),
        ('<gexf><graph><node id="a"/></graph><graph><node id="b"/></graph></gexf>', "a", "b"),
        ("graph [ node [ id 1 ] ]\ngraph [ node [ id 2 ] ]", "1", "2"),
        ("*Network a\n*Vertices 1\n*Network b\n*Vertices 2\n*Edges\n1 2", "1", "1-2"),
        ("A_\nB?", "0-1", "0 1 2"),
        ("graph { a } graph { b -- c }", "a", "b-c"),
        ('{"graphs": [{"edges": [[1, 2]]}, {"edges": [[3, 4]]}]}', "1-2", "3-4"),
    ],
)
def test_a_file_of_several_graphs_gives_the_first_and_names_the_flag(read, refusal, text, first, second):
    assert spelled(read(text)) == first
    assert read(text).notes == ("the file holds 2 graphs; read the first (choose with --graph-number)",)
    chosen = read(text, graph_number=2)
    assert (spelled(chosen), chosen.notes) == (second, ())
    assert "from 1 to 2" in refusal(text, graph_number=3)


def test_dimacs_color_lists_count_from_zero(read):
    problem = read("p edges 3 1\ne 1 2\nf 1 1\nf 3 2 4")
    assert (problem.nodes, problem.allowed) == ((1, 2, 3), {0: (0,), 2: (1, 3)})
    assert "color 1 is color 0" in problem.notes[0]


def test_dimacs_values_stay_with_their_edges_between_runs_of_plain_lines(read):
    plain = [f"e {v} {v + 1}\n" for v in range(1, 30)]
    plain[14] = "e 15 16 2.5\n"
    problem = read("p edge 30 29\n" + "".join(plain), weight="value")
    assert problem.weights.tolist() == [1] * 14 + [2.5] + [1] * 14


def test_attributes_and_labels_can_be_chosen(read, refusal):
    text = 'graph [ node [ id 1 label "x" ] node [ id 2 label "y" ] edge [ source 1 target 2 value 4 ] ]'
    assert read(text).notes == ("ignored the edge attributes 'value' (see --weight)",)
    assert spelled(read(text, weight="value", vertex_names="id")) == "1-2:4"
    assert "one of 'value', 'none'" in refusal(text, weight="cost")


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_matrix_market_agrees_with_scipy(read, dense, symmetry):
    lower = np.tril(scipy.sparse.random_array((9, 9), density=0.4, rng=1).toarray(), -1)
    matrix, stream = lower + lower.T, io.BytesIO()
    scipy.io.mmwrite(stream, matrix if dense else scipy.sparse.coo_array(matrix), symmetry=symmetry)
    problem = read(stream.getvalue(), weight="value")
    assert nx.to_numpy_array(problem.to_networkx()) == pytest.approx(matrix)
    assert problem.notes == ()


@pytest.mark.parametrize("write", [nx.to_graph6_bytes, nx.to_sparse6_bytes])
def test_graph6_agrees_with_networkx_at_every_padding(read, write):
    graphs = [*nx.graph_atlas_g()[1:53], *(nx.gnm_random_graph(n, n, n) for n in (8, 16, 32, 62, 63, 64))]
    for graph in graphs:
        problem = read(write(graph))
        assert (problem.size, edge_set(problem), problem.notes) == (len(graph), edge_set(graph), ())


@pytest.mark.filterwarnings("ignore:.*deprecated")
def test_dot_agrees_with_pydot(read):
    text = 'graph G { node [shape=box]; a -- b -- "c d" [color=red]; e; "c d" -- a; f -- a [len=2,w=1] }'
    expected = nx.Graph(nx.nx_pydot.from_pydot(pydot.graph_from_dot_data(text)[0]))
    assert (set(read(text).nodes), edge_set(read(text))) == (set(expected), edge_set(expected))


@pytest.mark.parametrize("convert", [nx.cytoscape_data, nx.adjacency_data, nx.to_dict_of_lists])
def test_networkx_json_forms(read, convert):
    graph = nx.gnm_random_graph(8, 9, seed=3)
    problem = read(json.dumps(convert(graph)))
    assert (set(problem.nodes), edge_set(problem)) == (set(graph), edge_set(graph))

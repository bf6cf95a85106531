"""Cutting a graph into connected blocks that fit the device."""

from collections import Counter
from collections.abc import Callable

import networkx as nx

from problems.problem import Problem

Room = Callable[[int], int]
"""How many vertices a block may have, given its number of colors."""


def partition(problem: Problem, vertices: list[int], room: Room, seed: int) -> list[list[int]]:
    """Louvain communities, cut again while they are too wide. One that Louvain will not cut is carved up."""

    def fits(part: nx.Graph) -> bool:
        return len(part) <= room(2) and len(part) <= max(1, room(most_colors(part, problem.colors)))

    blocks, pending = [], _connected(problem.neighbors, set(vertices))
    while pending:
        part = pending.pop()
        if fits(part):
            blocks.append(sorted(part))
        elif len(communities := nx.community.louvain_communities(part, seed=seed)) > 1:
            pending += [
                piece for community in communities for piece in _connected(problem.neighbors, community)
            ]
        else:
            blocks += _carve(problem.neighbors, part, fits)
    return sorted(blocks, key=lambda block: (-len(block), block))


def most_colors(graph: nx.Graph, limit: int) -> int:
    """The most colors that a block will be given: one more than its degeneracy always suffices."""
    return min(limit, max(nx.core_number(graph).values()) + 1)


def _carve(neighbors: list[list[int]], graph: nx.Graph, fits: Callable[[nx.Graph], bool]) -> list[list[int]]:
    """Grow each block from the busiest vertex left, by the neighbor with the most edges into it."""
    blocks, left = [], set(graph)
    for start in sorted(graph, key=lambda vertex: (-graph.degree[vertex], vertex)):
        block: list[int] = []
        links = Counter([start] if start in left else [])
        while links:
            vertex = max(links, key=lambda candidate: (links[candidate], -candidate))
            if not fits(induced(neighbors, {*block, vertex})):
                break
            block.append(vertex)
            left.remove(vertex)
            del links[vertex]
            links.update(other for other in graph[vertex] if other in left)
        if block:
            blocks.append(sorted(block))
    return blocks


def _connected(neighbors: list[list[int]], vertices: set[int]) -> list[nx.Graph]:
    graph = induced(neighbors, vertices)
    parts = list(nx.connected_components(graph))
    return [graph] if len(parts) == 1 else [induced(neighbors, part) for part in parts]


def induced(neighbors: list[list[int]], vertices: set[int]) -> nx.Graph:
    """A subgraph in sorted order: networkx's views are slow to walk, and their order is that of a set."""
    graph = nx.empty_graph(sorted(vertices))
    graph.add_edges_from((u, v) for u in sorted(vertices) for v in neighbors[u] if u < v and v in vertices)
    return graph

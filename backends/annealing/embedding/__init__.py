"""Minor embedding: a chain of qubits for each variable."""

from collections.abc import Sequence
from dataclasses import dataclass

from backends.annealing.hardware import WorkingGraph
from backends.annealing.model import Model
from backends.contract import Cache
from backends.errors import TooLarge
from backends.options.annealing import AnnealerOptions
from backends.programs import Register


@dataclass(frozen=True)
class Embedding:
    chains: list[list[int]]
    strategy: str
    reused: bool = False
    timed_out: bool = False


def find_embedding(
    model: Model, groups: Sequence[Register], graph: WorkingGraph, options: AnnealerOptions, cache: Cache
) -> Embedding:
    import minorminer

    edges = model.pairs.tolist() + [[v, v] for v in range(model.size)]
    found = minorminer.find_embedding(
        edges,
        graph.couplers.tolist(),
        random_seed=0,
        timeout=options.embedding_seconds,
        chainlength_patience=1,
    )
    if len(found) < model.size:
        raise TooLarge(f"found no embedding of {model.size} variables in {graph.name}.\nTry --reduce.")
    return Embedding([sorted(found[v]) for v in range(model.size)], "minorminer")

"""exp(-i gamma C) as blocks of CX and phase gates. Each block is diagonal, so they run in any order."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from backends.programs import Cost, Register

WIDEST_EXPANSION = 7
"""A product of n bits has 2**n parities; beyond this, a multi-controlled phase takes fewer gates."""


class Step(NamedTuple):
    """A gate under its Qiskit name. The angle of `rz` and `mcp` is `rate` times gamma."""

    name: str
    qubits: Register
    rate: float = 0.0


Block = tuple[Step, ...]
Parities = dict[Register, float]
"""The coefficient of each product of Z operators, keyed by its sorted qubits."""


def cost_blocks(cost: Cost) -> list[Block]:
    """Blocks whose product is exp(-i gamma C), up to a global phase."""
    parities: Parities = defaultdict(float)
    blocks = []
    for bits, coefficient in cost.products:
        distinct = tuple(sorted(set(bits)))
        if len(distinct) > WIDEST_EXPANSION:
            blocks.append((Step("mcp", distinct, -coefficient),))
            continue
        for subset in _subsets(distinct):  # x = (1 - Z) / 2
            parities[subset] += coefficient * (-1) ** len(subset) / 2 ** len(distinct)
    for left, right, weight in cost.matches:
        if len(left) == 1:  # [x = y] = (1 + ZZ) / 2, which may merge with a product's term
            parities[tuple(sorted(left + right))] += weight / 2
        elif left and weight:
            blocks.append(_match(left, right, weight))
    return [*_parity_blocks(parities), *blocks]


def _subsets(bits: Register) -> Iterator[Register]:
    for size in range(1, len(bits) + 1):
        yield from combinations(bits, size)


def _match(left: Register, right: Register, weight: float) -> Block:
    """XOR one register into the other, phase the all-zero outcome, undo."""
    xor = [Step("cx", pair) for pair in zip(left, right, strict=True)]
    if len(right) > WIDEST_EXPANSION:
        flips = [Step("x", (qubit,)) for qubit in right]
        phase = [*flips, Step("mcp", right, -weight), *flips]
    else:
        all_zero = dict.fromkeys(_subsets(tuple(sorted(right))), weight / 2 ** len(right))
        phase = [step for block in _parity_blocks(all_zero) for step in block]
    return (*xor, *phase, *reversed(xor))


def _parity_blocks(parities: Parities) -> Iterator[Block]:
    """Gather each parity on its last qubit. A wide one shares its CX gates with those that it contains."""
    walks: dict[int, dict[frozenset[int], Parities]] = defaultdict(dict)
    for qubits in sorted(parities, key=len, reverse=True):
        if parities[qubits]:
            homes = walks[qubits[-1]]
            wider = (home for home in homes if len(home) > 2 and home.issuperset(qubits))
            homes.setdefault(next(wider, frozenset(qubits)), {})[qubits] = parities[qubits]
    for target, homes in walks.items():
        for home, members in homes.items():
            yield tuple(_gray_walk(target, sorted(home - {target}), members))


def _gray_walk(target: int, controls: list[int], parities: Parities) -> Iterator[Step]:
    """Visit parities in Gray code order, so that neighbors differ by one CX."""

    def rank(qubits: Register) -> int:
        position = odd = 0
        for control in controls:
            odd ^= control in qubits
            position = 2 * position + odd
        return position

    held = {target}
    for qubits in sorted(parities, key=rank):
        yield from (Step("cx", (control, target)) for control in sorted(held.symmetric_difference(qubits)))
        yield Step("rz", (target,), 2 * parities[qubits])
        held = set(qubits)
    yield from (Step("cx", (control, target)) for control in sorted(held - {target}))


def in_rounds(blocks: list[Block]) -> list[Block]:
    """The blocks in rounds that share no qubit: a greedy edge coloring, which keeps the circuit shallow."""
    busy: dict[int, int] = defaultdict(int)  # bit r is set if the qubit is taken in round r
    rounds = []
    for block in blocks:
        qubits, taken = {qubit for step in block for qubit in step.qubits}, 0
        for qubit in qubits:
            taken |= busy[qubit]
        first_free = ~taken & (taken + 1)
        for qubit in qubits:
            busy[qubit] |= first_free
        rounds.append(first_free)
    return [blocks[index] for index in sorted(range(len(blocks)), key=rounds.__getitem__)]

"""QAOA (Farhi et al.) on an encoded coloring: train the angles, then sample once."""

from collections.abc import Sequence

from backends.contract import Needs
from backends.programs import Kind, Qaoa
from orchestrator.methods.contract import Context, Outcome
from orchestrator.methods.sampling import cost_of, sampled_outcome
from orchestrator.options import RunOptions
from problems.encodings import Encoding, encode
from problems.problem import Problem


def needs(problem: Problem, options: RunOptions, kinds: Sequence[Kind]) -> Needs:
    return Needs("qaoa", encode(problem, options.encoding or "binary").num_bits)


def solve(problem: Problem, context: Context) -> Outcome:
    encoding = encode(problem, context.options.encoding or "binary", context.options.penalty)
    return sampled_outcome(encoding, [context.sample("qaoa", prepare(encoding, context))])


def prepare(encoding: Encoding, context: Context) -> Qaoa:
    layers = context.options.layers or 3
    times = [(layer + 0.5) / layers for layer in range(layers)]
    return Qaoa(cost_of(encoding), tuple(1.4 * t for t in times), tuple(-0.55 * (1 - t) for t in times))

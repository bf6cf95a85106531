"""Training on the local simulator. Its effort is counted, never timed, so a seed always gives the same angles."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from backends.qaoa.capacity import widest
from orchestrator.methods.qaoa import optimizers, starts
from orchestrator.methods.qaoa.ansatz import Ansatz
from orchestrator.methods.qaoa.optimizers import Descent
from orchestrator.methods.qaoa.stand_in import stand_in
from orchestrator.methods.qaoa.starts import Point
from orchestrator.options.qaoa import QaoaOptions

DEFAULT_LAYERS = 3
EFFORT = 1_500_000_000
"""What default training may spend, in amplitudes carried through one layer: a few seconds."""

_CALL_EFFORT = 10_000
_XY_EFFORT = 4  # an amplitude costs this much more under the XY mixer
_FEWEST_STEPS = 8
_MOST_STEPS = {"lbfgs": 300, "nesterov": 300, "cobyla": 500, "sgd": 100, "spsa": 300}
_GRADIENT = 3  # energies


@dataclass(frozen=True)
class Training:
    """Plain data, as the ledger keeps it."""

    gammas: list[float]
    betas: list[float]
    history: list[float]
    """The objective along the descents that led to these angles."""
    evaluations: int = 0
    probability: float | None = None
    """The exact odds of a proper coloring without noise, where the whole circuit was simulated."""
    subgraph: int | None = None
    """How many vertices stood in for the graph, where it was too wide."""

    @classmethod
    def at(cls, point: Point, ansatz: Ansatz, history: Sequence[float] = ()) -> Training:
        # Rounding keeps a replayed program identical where arithmetic differs in its last digit.
        angles = point.round(9) * starts.radians_per_unit(len(point) // 2, ansatz.step_size)
        gammas, betas = ([float(f"{angle:.9g}") for angle in half] for half in angles.reshape(2, -1))
        return cls(gammas, betas, [float(f"{value:.9g}") for value in history])


def tail_of(options: QaoaOptions) -> float:
    return options.cvar_alpha if options.objective == "cvar" else 1.0


def tail_mean(costs: Point, tail: float) -> float:
    """The mean of the cheapest `tail` of some shots, counting a fraction of the last one."""
    shares = np.clip(tail * len(costs) - np.arange(len(costs)), 0, 1)
    return float(np.sort(costs) @ shares / shares.sum())


class Trainer:
    """Descents on one ansatz. Values are in units of its step size, so weights do not upset the tolerances."""

    def __init__(
        self,
        ansatz: Ansatz,
        options: QaoaOptions,
        rng: np.random.Generator,
        advance: Callable[[], None] | None = None,
    ) -> None:
        self.simulator = ansatz.simulator()
        self.evaluations = 0
        self._ansatz, self._options, self._rng, self._advance = ansatz, options, rng, advance
        self._tail = tail_of(options)
        self._left = EFFORT

    def best(self, layers: int) -> Descent:
        """Descend from the chosen start, then from kicks of the best point so far."""
        options = self._options
        best = (
            self._from_one_layer(layers) if options.angle_start == "interpolate" else self._from_ramp(layers)
        )
        for _ in range(max(0, 3 * (layers - 3)) if options.restarts is None else options.restarts):
            if options.restarts is None and not self._worth_restarting(best):
                break
            again = self._descend(starts.kicked(best.point, self._rng), self._left)
            if again.value < best.value:
                best = Descent(again.point, again.value, best.history + again.history)
        return best

    def _worth_restarting(self, best: Descent) -> bool:
        """Costs are whole conflicts, so a mean of 0.005 leaves under 1% of the shots to gain."""
        lightest = self._ansatz.encoding.problem.weights.min(initial=np.inf)
        unsolved = best.value * self._ansatz.step_size > 0.005 * lightest
        return unsolved and self._left > len(best.history[:100]) * self._step_effort(len(best.point) // 2)

    def _from_ramp(self, layers: int, allowance: int = EFFORT) -> Descent:
        candidates = starts.ramps(layers)
        exact = self._options.optimizer not in ("sgd", "spsa")
        affordable = 4 * len(candidates) * self._effort(layers) < allowance
        start = min(candidates, key=self._value) if exact and affordable else starts.ramp(layers)
        return self._descend(start, min(allowance, self._left))

    def _from_one_layer(self, layers: int) -> Descent:
        descent = self._from_ramp(1, EFFORT // layers)
        for depth in range(2, layers + 1):
            deeper = self._descend(starts.deepened(descent.point), self._left // (layers + 1 - depth))
            descent = Descent(deeper.point, deeper.value, descent.history + deeper.history)
        return descent

    def _descend(self, start: Point, allowance: int) -> Descent:
        name = self._options.optimizer
        affordable = allowance // self._step_effort(len(start) // 2)
        steps = self._options.train_steps or max(_FEWEST_STEPS, min(_MOST_STEPS[name], affordable))
        match name:
            case "lbfgs":
                return optimizers.lbfgs(self._slope, start, steps)
            case "nesterov":
                return optimizers.nesterov(self._slope, start, steps)
            case "cobyla":
                return optimizers.cobyla(self._value, start, steps)
            case "sgd":
                return optimizers.sgd(self._estimates, start, steps)
            case "spsa":
                return optimizers.spsa(self._estimates, start, steps, self._rng)

    def _value(self, point: Point) -> float:
        return self.simulator.energy(*self._spend(point, 1), self._tail) / self._ansatz.step_size

    def _slope(self, point: Point) -> tuple[float, Point]:
        value, gradient = self.simulator.energy_and_gradient(*self._spend(point, _GRADIENT), self._tail)
        size = self._ansatz.step_size
        return value / size, gradient / size * starts.radians_per_unit(len(point) // 2, size)

    def _estimates(self, points: Sequence[Point]) -> list[float]:
        shots = self._options.train_shots
        draws = (self.simulator.sample_costs(*self._spend(point, 1), shots, self._rng) for point in points)
        return [tail_mean(costs, self._tail) / self._ansatz.step_size for costs in draws]

    def _spend(self, point: Point, energies: int) -> tuple[Point, Point]:
        """Count one evaluation, and give its gammas and betas."""
        layers = len(point) // 2
        self._left -= energies * self._effort(layers)
        self.evaluations += 1
        if self._advance:
            self._advance()
        angles = point * starts.radians_per_unit(layers, self._ansatz.step_size)
        return angles[:layers], angles[layers:]

    def _effort(self, layers: int) -> int:
        return _CALL_EFFORT + self.simulator.size * layers * (_XY_EFFORT if self._ansatz.rings else 1)

    def _step_effort(self, layers: int) -> int:
        energies = {"cobyla": 1, "sgd": 4 * layers, "spsa": 2}.get(self._options.optimizer, _GRADIENT)
        return energies * self._effort(layers)


def train_locally(
    ansatz: Ansatz, options: QaoaOptions, rng: np.random.Generator, advance: Callable[[], None] | None = None
) -> Training:
    """Train on the ansatz itself if it fits, or else on a subgraph, whose angles carry over in scaled units."""
    layers, widest_trained = options.layers or DEFAULT_LAYERS, min(options.train_qubits, widest())
    trained = ansatz if ansatz.simulated_width <= widest_trained else stand_in(ansatz, widest_trained)
    if trained is None:
        return replace(Training.at(starts.ramp(layers), ansatz), subgraph=0)
    trainer = Trainer(trained, options, rng, advance)
    best = trainer.best(layers)
    result = Training.at(best.point, ansatz, [value * trained.step_size for value in best.history])
    if trained is not ansatz:
        return replace(result, evaluations=trainer.evaluations, subgraph=trained.encoding.problem.size)
    probability = trainer.simulator.goal_probability(result.gammas, result.betas)
    return replace(result, evaluations=trainer.evaluations, probability=float(f"{probability:.9g}"))

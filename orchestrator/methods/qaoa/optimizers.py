"""Descents on a function of a point. None of them knows what the function is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from orchestrator.methods.qaoa.starts import Point

Value = Callable[[Point], float]
Slope = Callable[[Point], tuple[float, Point]]
"""A value and its gradient."""
Estimates = Callable[[Sequence[Point]], Sequence[float]]
"""A noisy value at each of some points."""

_TOLERANCE = 1e-5
_MOMENTUM = 0.9
_PROBE = 0.25
"""How far to each side a difference looks. Nearer, shot noise swamps it."""


@dataclass(frozen=True)
class Descent:
    point: Point
    value: float
    history: list[float]
    """The value at the start and after each step; for a noisy descent, the estimate made in each step."""

    def then(self, later: "Descent") -> "Descent":
        return Descent(later.point, later.value, self.history + later.history)


def lbfgs(slope: Slope, start: Point, steps: int) -> Descent:
    from scipy.optimize import OptimizeResult, minimize

    history: list[float] = []

    def evaluate(point: Point) -> tuple[float, Point]:
        value, gradient = slope(point)
        if not history:
            history.append(value)
        return value, gradient

    def record(intermediate_result: OptimizeResult) -> None:
        history.append(float(intermediate_result.fun))

    limits = {
        "maxiter": steps,
        "maxfun": 2 * steps,
        "maxcor": 30,
        "ftol": _TOLERANCE,
        "gtol": 10 * _TOLERANCE,
    }
    result = minimize(evaluate, start, jac=True, method="L-BFGS-B", callback=record, options=limits)
    return Descent(result.x, history[-1], history)


def nesterov(slope: Slope, start: Point, steps: int) -> Descent:
    """Momentum with a look ahead. When the value rises, the momentum is dropped and the rate is cut."""
    value, gradient = slope(start)
    best, point, velocity, history = Descent(start, value, []), start, np.zeros_like(start), [value]
    rate = 0.1 / max(float(np.abs(gradient).max()), 0.1)
    while len(history) <= steps and np.abs(gradient).max() > 10 * _TOLERANCE:
        velocity = _MOMENTUM * velocity - rate * gradient
        point = point + velocity
        ahead = point + _MOMENTUM * velocity
        value, gradient = slope(ahead)
        if value > history[-1]:
            point, velocity, rate = ahead, 0 * velocity, 0.7 * rate
        if value < best.value:
            best = Descent(ahead, value, [])
        history.append(value)
    return Descent(best.point, best.value, history)


def cobyla(value: Value, start: Point, steps: int) -> Descent:
    """Powell's linear models. A step is one evaluation, after those of the first simplex."""
    from scipy.optimize import minimize

    values: list[float] = []

    def evaluate(point: Point) -> float:
        values.append(value(point))
        return values[-1]

    limits = {"maxiter": len(start) + 1 + steps, "rhobeg": _PROBE, "tol": 1e-3}
    result = minimize(evaluate, start, method="COBYLA", options=limits)
    return Descent(result.x, float(result.fun), np.minimum.accumulate(values).tolist())


def sgd(estimates: Estimates, start: Point, steps: int) -> Descent:
    """Stochastic gradient descent, with a central difference along every axis."""
    return _noisy_descent(estimates, start, steps, lambda: np.eye(len(start)), stride=0.25)


def spsa(estimates: Estimates, start: Point, steps: int, rng: np.random.Generator) -> Descent:
    """Spall's simultaneous perturbation: one difference per step, along a random diagonal."""
    return _noisy_descent(
        estimates, start, steps, lambda: rng.choice([-1.0, 1.0], (1, len(start))), stride=0.15
    )


def _noisy_descent(
    estimates: Estimates, start: Point, steps: int, directions: Callable[[], Point], stride: float
) -> Descent:
    """Gains decay with Spall's exponents, scaled by the gradients so far, which saves calibrating them."""
    point, squares, history = start, 0.0, []
    for step in range(1, steps + 1):
        axes = directions()
        probes = axes * _PROBE / (step**0.101 * np.abs(axes[0]).sum() ** 0.25)
        forward, backward = np.reshape(estimates([*(point + probes), *(point - probes)]), (2, -1))
        gradient = (forward - backward) @ axes
        squares += float(np.mean(gradient**2))
        if squares:
            point = point - stride / (1 + (step - 1) / 5) ** 0.602 * gradient / (squares / step) ** 0.5
        history.append(float(np.mean(forward + backward)) / 2)
    return Descent(point, float(np.mean(history[-5:])), history)

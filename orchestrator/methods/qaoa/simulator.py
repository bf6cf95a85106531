"""The public simulator."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backends.errors import TooLarge
from orchestrator.methods.qaoa.ansatz import Ansatz
from problems.errors import InputError
from problems.problem import Problem

Reals = NDArray[np.float64]


class QaoaSimulator:
    """Exact QAOA on one problem: layers of exp(-i gamma C), then exp(-i beta sum X).

    It keeps its arrays between calls, so give each thread a simulator of its own.

    Args:
        problem: the graph and its colors.
        encoding: `binary`, `one-hot` or `domain-wall`. By default binary, or one-hot under the XY mixer.
        mixer: `x`, or `xy` for a ring of exchanges on each one-hot vertex, started in the W state.
        penalty: the cost of a vertex without one color. One number, or one per vertex; by default, enough
            to rule it out.
    """

    def __init__(
        self,
        problem: Problem,
        encoding: str | None = None,
        *,
        mixer: str = "x",
        penalty: ArrayLike | None = None,
    ) -> None:
        if not isinstance(problem, Problem):
            raise InputError(
                f"a QaoaSimulator takes a Problem, not {type(problem).__name__}.\n"
                "Use Problem(graph, colors=k)."
            )
        ansatz = Ansatz.of(problem, encoding, mixer)
        if penalty is not None:
            ansatz = replace(ansatz, penalties=_penalties(penalty, problem.size))
        try:
            self._simulator = ansatz.simulator()
        except TooLarge as error:
            raise InputError(f"{problem.name} is too large: {error}") from None
        self._encoding = ansatz.encoding

    @property
    def qubits(self) -> int:
        return self._encoding.num_bits

    def energy(self, gammas: ArrayLike, betas: ArrayLike, *, cvar: float = 1.0) -> float:
        """The mean cost; with `cvar` under 1, the mean over that best share of the shots."""
        return self._simulator.energy(*_checked(gammas, betas, cvar), cvar)

    def energy_and_gradient(
        self, gammas: ArrayLike, betas: ArrayLike, *, cvar: float = 1.0
    ) -> tuple[float, Reals]:
        """The energy, and one array of its exact derivatives: by each gamma, then by each beta."""
        return self._simulator.energy_and_gradient(*_checked(gammas, betas, cvar), cvar)

    def success_probability(self, gammas: ArrayLike, betas: ArrayLike) -> float:
        """The exact probability that a shot decodes to a proper coloring."""
        return self._simulator.goal_probability(*_checked(gammas, betas))

    def sample(
        self, gammas: ArrayLike, betas: ArrayLike, shots: int, seed: int | None = None
    ) -> NDArray[np.int64]:
        """One coloring per shot, in the order of `problem.nodes`; negative where bits name no color."""
        if not isinstance(shots, int | np.integer) or shots < 1:
            raise InputError(f"cannot take {shots!r} shots.\nGive a whole number, at least 1.")
        rng = np.random.default_rng(seed)
        samples = self._simulator.sample(*_checked(gammas, betas), shots, rng)
        return rng.permutation(np.repeat(self._encoding.decode(samples.bits), samples.counts, axis=0))


def _penalties(penalty: ArrayLike, vertices: int) -> tuple[float, ...]:
    try:
        values = np.broadcast_to(np.asarray(penalty, dtype=np.float64), vertices)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if not ((values > 0) & (values < np.inf)).all():
        raise InputError(
            f"cannot use the penalty {penalty!r}.\n"
            f"Give one positive number, or one for each of {vertices} vertices."
        )
    return tuple(values.tolist())


def _checked(gammas: ArrayLike, betas: ArrayLike, cvar: float = 1.0) -> tuple[Reals, Reals]:
    if not 0 < cvar <= 1:
        raise InputError(f"cvar is {cvar}.\nGive a share of the shots, above 0 and at most 1.")
    try:
        angles = np.array((gammas, betas), dtype=np.float64)
    except (TypeError, ValueError):
        angles = np.array(np.nan)
    if angles.ndim > 2 or not np.isfinite(angles).all():
        raise InputError(
            "the gammas and betas are not equally long lists of finite numbers.\nGive one of each per layer."
        )
    return angles[0], angles[1]

"""Training through jobs: SPSA, with two programs per step.

Each step is a pure function of the seed and of the samples so far, so a resumed run retraces the stored steps
and goes on from the first one that is missing.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from orchestrator.methods.contract import Context
from orchestrator.methods.qaoa.ansatz import Ansatz
from orchestrator.methods.qaoa.optimizers import spsa
from orchestrator.methods.qaoa.starts import Point, ramp
from orchestrator.methods.qaoa.training import DEFAULT_LAYERS, Training, tail_mean, tail_of

DEVICE_STEPS = 20


def train_on_device(ansatz: Ansatz, context: Context) -> Training:
    options, numbers = context.options, count(1)
    steps = options.train_steps or DEVICE_STEPS

    def estimates(points: Sequence[Point]) -> list[float]:
        number, probes = next(numbers), [Training.at(point, ansatz) for point in points]
        programs = {
            f"spsa-{number}-{side}": ansatz.program(probe.gammas, probe.betas)
            for side, probe in zip(("plus", "minus"), probes, strict=True)
        }
        readings = context.sample_all(programs, options.train_shots)
        advance()
        # The encoding's cost has the penalties even under the XY mixer, since noise can break a W state.
        samples = [readings[key].samples for key in programs]
        costs = [np.repeat(ansatz.encoding.cost(each.bits), each.counts) for each in samples]
        return [tail_mean(shots, tail_of(options)) / ansatz.step_size for shots in costs]

    with context.progress("training angles on the device", steps) as advance:
        descent = spsa(estimates, ramp(options.layers or DEFAULT_LAYERS), steps, context.rng("spsa"))
    history = [value * ansatz.step_size for value in descent.history]
    return replace(Training.at(descent.point, ansatz, history), evaluations=2 * steps)

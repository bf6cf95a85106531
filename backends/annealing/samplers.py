"""The classical samplers that stand in for an annealer. None of them predicts what a QPU returns."""

import numpy as np

from backends.annealing.model import Model
from backends.options.annealing import AnnealerOptions
from backends.samples import Samples


def sample(model: Model, logical: Model, shots: int, seed: int, options: AnnealerOptions) -> Samples:
    """Sample `model`, at temperatures that suit the `logical` model that it embeds or is."""
    from backends.annealing.metropolis import anneal

    unit = np.abs(logical.quadratic).min(initial=1.0)
    betas = np.geomspace(2, 16, options.anneal_sweeps or 1000) / unit
    return Samples.from_rows(anneal(model.to_spin(), betas, shots, seed))

"""Options of the annealing backends."""

from typing import Literal

from pydantic import Field

from backends.options.base import OptionGroup


class AnnealerOptions(OptionGroup):
    chain_break: Literal["majority", "energy", "discard"] = Field(
        "majority", description="How a chain whose qubits disagree is read."
    )

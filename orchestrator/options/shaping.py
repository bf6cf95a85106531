"""Options of the classical work: the steps around any method, and the classical methods."""

from pydantic import Field

from backends.options.base import OptionGroup


class ShapingOptions(OptionGroup):
    minimize: bool = Field(False, description="Search for the fewest colors.")
    balance: bool = Field(False, description="Even out the sizes of the color classes.")
    reduce: bool = Field(False, description="Send only the k-core, one component at a time.")
    tabu_iterations: int = Field(20_000, ge=0, description="Moves that --method tabu may make at each k.")
    exact_seconds: float = Field(60.0, gt=0, description="Time that --method exact may take at each k.")

"""Options of hierarchical coloring."""

from pydantic import Field

from backends.options.base import OptionGroup


class HierarchicalOptions(OptionGroup):
    max_qubits: int | None = Field(
        None, ge=1, description="The widest block; by default what the device suits."
    )

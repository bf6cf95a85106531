"""Options of measurement-based coloring."""

from pydantic import Field

from backends.options.base import OptionGroup


class ZenoOptions(OptionGroup):
    zeno_steps: int = Field(100, ge=0, description="Measurements per reset, N_Z; 0 is the ideal limit.")

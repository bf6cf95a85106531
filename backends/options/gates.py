"""Options of the gate backends."""

from typing import Literal

from pydantic import Field

from backends.options.base import OptionGroup


class GateOptions(OptionGroup):
    noise: bool = Field(False, description="Simulate the device's noise in an IBM or Braket dry run.")
    transpiler_seeds: int = Field(8, ge=1, le=1000, description="Routings to try; the leanest is kept.")
    ibm_mode: Literal["job", "batch"] = Field("job", description="Send IBM jobs one by one or in a batch.")

"""Options of annealing."""

from pydantic import Field

from backends.options.base import OptionGroup


class AnnealOptions(OptionGroup):
    repair: bool = Field(False, description="Mend the best sample classically; reported apart from success.")

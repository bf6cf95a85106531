"""Options of recursive QAOA."""

from pydantic import Field

from backends.options.base import OptionGroup


class RqaoaOptions(OptionGroup):
    cutoff: int = Field(6, ge=1, le=16, description="Vertices left when RQAOA solves the rest exactly.")

"""Options of feasibility labeling."""

from typing import Literal

from pydantic import Field

from backends.options.base import OptionGroup


class QflOptions(OptionGroup):
    search: Literal["grover", "vqs", "none"] = Field(
        "grover", description="How labeled colorings are amplified."
    )

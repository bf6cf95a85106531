"""Options of QAOA."""

from typing import Literal

from pydantic import Field

from backends.options.base import OptionGroup


class QaoaOptions(OptionGroup):
    layers: int | None = Field(None, ge=1, le=100, description="QAOA depth p; by default the method's own.")
    train: Literal["local", "device", "none"] = Field(
        "local", description="Where angles are trained: on this machine, through jobs, or not at all."
    )

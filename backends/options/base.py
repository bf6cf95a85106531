"""The base of every group of options."""

from pydantic import BaseModel, ConfigDict


class OptionGroup(BaseModel):
    """Each field is a keyword of the API, a flag, a `QOLOR_*` variable and a key of settings.toml.

    Its description is one line, and serves as both the flag's help and the key's comment.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

"""What a command gave back."""

import json
from dataclasses import dataclass


@dataclass
class Reply:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.out, self.err
        return json.loads(self.out)

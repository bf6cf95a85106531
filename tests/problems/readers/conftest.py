from pathlib import Path

import pytest

from problems.errors import InputError
from problems.source import load


@pytest.fixture
def read():
    """Save text or bytes as a file, and load it."""

    def load_content(content, name="graph", **reading):
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load(name, **reading)

    return load_content


@pytest.fixture
def refusal(read):
    """The message with which a file is refused."""

    def message(content, name="graph", **reading):
        with pytest.raises(InputError) as raised:
            read(content, name, **reading)
        return str(raised.value)

    return message

"""XML as a stream of tags. Entities are never expanded, and nothing outside the file is read."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.parsers import expat

from problems.errors import InputError
from problems.readers.limits import check_count, check_nesting

BLOCK = 1 << 18
_LONGEST_TAG = 1 << 24
# The text is decoded already, and a document type that only names its DTD is harmless once it is gone.
_PROLOG = re.compile(r"\A\s*<\?xml\b[^>]*>|<!DOCTYPE[^<>\[]*>")


class Tag(NamedTuple):
    opening: bool
    name: str
    """Without its namespace prefix."""
    attributes: dict[str, str]
    """Of an opening tag."""
    text: str
    """What stands between the previous tag and this one."""
    line: int

    def require(self, attribute: str) -> str:
        if attribute not in self.attributes:
            raise InputError(f"the <{self.name}> on line {self.line:,} has no {attribute}.\nGive it one.")
        return self.attributes[attribute]


def tags(text: str) -> Iterator[Tag]:
    first = _PROLOG.sub(lambda match: "\n" * match[0].count("\n"), text[:BLOCK], count=2)
    return stream_tags(
        text[start : start + BLOCK] if start else first for start in range(0, len(text), BLOCK)
    )


def stream_tags(blocks: Iterable[str] | Iterable[bytes]) -> Iterator[Tag]:
    parser = expat.ParserCreate()
    ready: list[Tag] = []
    pieces: list[str] = []
    depth = fed = 0

    def emit(name: str, attributes: dict[str, str] | None = None) -> None:
        nonlocal depth
        opening = attributes is not None
        depth += 1 if opening else -1
        check_nesting(depth)
        ready.append(
            Tag(opening, name.rpartition(":")[2], attributes or {}, "".join(pieces), parser.CurrentLineNumber)
        )
        pieces.clear()

    def refuse(*_: object) -> None:
        raise InputError(
            "its <!DOCTYPE> can define entities, which are never expanded.\n"
            "Remove it, and write out the text of any entity."
        )

    parser.buffer_text = True
    parser.StartElementHandler = parser.EndElementHandler = emit
    parser.CharacterDataHandler = pieces.append
    parser.StartDoctypeDeclHandler = refuse
    try:
        for block in blocks:
            parser.Parse(block, False)
            fed += len(block)
            check_count(fed - parser.CurrentByteIndex, _LONGEST_TAG, "characters in one XML tag")
            yield from ready
            ready.clear()
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(f"not valid XML: {error}.\nCorrect it there, or export the graph again.") from None
    yield from ready

"""A table of `vertex,colors` rows, which fixes or limits the colors of some vertices."""

import re
from collections.abc import Hashable, Sequence
from pathlib import Path

from problems.errors import InputError
from problems.problem import MAX_COLORS
from problems.readers.cells import clean, split
from problems.readers.limits import MAX_BYTES
from problems.readers.options import ReadOptions
from problems.text import decode_text, quoted, read_bytes

_COLORS = re.compile(r"[0-9]{1,9}(?:\.0+)?")


def read_color_lists(
    path: Path, nodes: Sequence[Hashable], options: ReadOptions, notes: list[str]
) -> dict[int, list[int]]:
    """The colors of each listed vertex, by its position in `nodes`."""
    own_notes: list[str] = []
    text = decode_text(read_bytes(path, MAX_BYTES), options.text_encoding, own_notes)
    # The first delimiter of a row ends the name; any later one may be part of a list of colors.
    first = re.search(r'(?m)^(?!\s*(?:#|sep=))(?:"[^"\n]*"|[^"\n,;\t])*+([,;\t])[ \t"\[]*[0-9]', text[:65536])
    table = split(text, ReadOptions(delimiter=first[1] if first else None), own_notes)
    notes += [f"{path.name}: {note}" for note in own_notes]
    positions = {spell(str(node)): place for spell in (clean, str) for place, node in enumerate(nodes)}
    lists: dict[int, list[int]] = {}
    for number, (name, *cells) in table.filled():
        colors = [color for cell in cells for color in re.split(r"[\s,;|\[\]{}]+", cell) if color]
        numeric = all(map(_COLORS.fullmatch, colors))
        # A leading apostrophe keeps a spreadsheet from taking a name for a formula.
        position = positions.get(name, positions.get(name.removeprefix("'")))
        if position is None and not lists and (not colors or not numeric):
            continue  # a title or the header
        if position is None:
            raise InputError(
                f"row {number:,} names {quoted(name)}, which is not in the graph.\nCheck the name."
            )
        if position in lists:
            raise InputError(f"row {number:,} names {quoted(name)} again.\nPut all its colors in one row.")
        if not numeric:
            raise InputError(
                f"row {number:,} gives {quoted(name)} the colors {quoted(' '.join(colors))}.\n"
                f"Write colors as numbers from 0 to {MAX_COLORS - 1:,}."
            )
        if colors:
            lists[position] = [int(float(color)) for color in colors]
    if not lists:
        raise InputError("it gives no vertex of the graph a color.\nWrite rows such as: Victoria,0 2")
    return lists

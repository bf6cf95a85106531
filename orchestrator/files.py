"""Writing a user's output files: whole or not at all, and never over a ledger."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from problems.errors import InputError

StrPath = str | os.PathLike[str]
_SQLITE_SIGNATURE = b"SQLite format 3\0"


def check_output(destination: StrPath) -> Path:
    """Refuse early what cannot be written, so that no work is done in vain."""
    path = Path(destination).expanduser()
    if path.is_dir() or not path.parent.is_dir():
        cause = "it is a folder" if path.is_dir() else f"there is no folder {path.parent}"
        raise InputError(f"cannot write {path}: {cause}.\nName a file in a folder that exists.")
    if path.is_file() and os.access(path, os.R_OK):
        with path.open("rb") as existing:
            if existing.read(len(_SQLITE_SIGNATURE)) == _SQLITE_SIGNATURE:
                raise InputError(f"will not write over {path}, which may be a ledger.\nName another file.")
    return path


@contextmanager
def replacing(destination: StrPath) -> Iterator[Path]:
    """Yield a path to write; it takes the destination's place only if the block succeeds."""
    path = check_output(destination)
    special = path.exists() and not path.is_file()  # such as /dev/stdout, which must not be replaced
    target = path if special else path.resolve()
    draft = target if special else target.with_name(f".{os.getpid()}-{target.name}")
    try:
        yield draft
        if not special:
            draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}.\nChoose another place.") from None
    finally:
        if not special:
            draft.unlink(missing_ok=True)


def write_text(destination: StrPath, text: str) -> None:
    with replacing(destination) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")

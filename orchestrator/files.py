"""Writing a user's output files: whole or not at all, and never over a ledger."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from problems.errors import InputError

StrPath = str | os.PathLike[str]
_SQLITE_SIGNATURE = b"SQLite format 3\0"


def expanded(path: StrPath) -> Path:
    """Unlike `Path.expanduser`, this leaves alone a `~name` that is no user's."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def check_output(destination: StrPath, *others: StrPath | None) -> Path:
    """Refuse early what cannot be written, so that no work is done in vain. `others` must survive."""
    path = expanded(destination)
    with _writing(path):
        if path.is_dir() or not path.parent.is_dir():
            cause = "it is a folder" if path.is_dir() else f"there is no folder {path.parent}"
            raise InputError(f"cannot write {path}: {cause}.\nName a file in a folder that exists.")
        if any(other and expanded(other).resolve() == path.resolve() for other in others):
            raise InputError(f"will not write over {path}, which this command also uses.\nName another file.")
        if path.is_file():
            with path.open("rb") as existing:
                if existing.read(len(_SQLITE_SIGNATURE)) == _SQLITE_SIGNATURE:
                    raise InputError(
                        f"will not write over {path}, which may be a ledger.\nName another file."
                    )
    return path


@contextmanager
def replacing(destination: StrPath) -> Iterator[Path]:
    """Yield a path to write; it takes the destination's place only if the block succeeds."""
    path = check_output(destination)
    with _writing(path):
        if path.exists() and not path.is_file():  # such as /dev/stdout, which must not be replaced
            yield path
            return
        draft = path.resolve().with_name(f".qolor-{os.getpid()}")
        try:
            yield draft
            draft.replace(path.resolve())
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}.\nChoose another place.") from None


def write_text(destination: StrPath, text: str) -> None:
    with replacing(destination) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")

"""Writing a file whole or not at all."""

import os
import stat
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from labkit.core.errors import InputError

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike) -> Path:
    """Refuse a path that cannot be written, before time is spent on what would go there.

    Permissions do not tell the whole story, so this writes a trial file beside it.
    """
    target = Path(path)
    with _explained(f"Cannot write {target}"):
        mode = _mode(target)
        if stat.S_ISDIR(mode):
            raise InputError(f"Cannot write {target}: it is a folder.")
        if os.path.basename(path) in ("", "."):  # Path drops such an ending.
            raise InputError(f"Cannot write {path}: that names a folder, so add a file's name.")
        if not stat.S_ISDIR(_mode(target.parent)):
            raise InputError(f"Cannot write {target}: there is no folder {target.parent}.")
        if mode and not os.access(target, os.W_OK):
            raise InputError(f"Cannot write {target}: permission denied.")
        if not mode or stat.S_ISREG(mode):
            with _draft(target) as trial:
                trial.write_bytes(b"\n")
    return target


def make_folder(path: PathLike) -> Path:
    """Make a folder and its parents, unless it is there."""
    with _explained(f"Cannot make the folder {path}"):
        Path(path).mkdir(parents=True, exist_ok=True)
    return Path(path)


def write_whole(path: PathLike, content: str | bytes) -> None:
    """Write beside the target and rename, so that a failure leaves the old file as it was."""
    target = check_writable(path)
    data = content.encode() if isinstance(content, str) else content
    with _explained(f"Cannot write {target}"):
        mode = _mode(target)
        if mode and not stat.S_ISREG(mode):  # A pipe or a device cannot be replaced.
            target.write_bytes(data)
            return
        with _draft(target) as draft:
            draft.write_bytes(data)
            if mode:
                draft.chmod(mode)
            draft.replace(target.resolve())


def _mode(path: Path) -> int:
    """The kind and permissions of what is there, or 0 if nothing is."""
    try:
        return path.stat().st_mode
    except (FileNotFoundError, NotADirectoryError):
        return 0


@contextmanager
def _draft(target: Path) -> Iterator[Path]:
    draft = target.resolve().with_name(f".labkit-{uuid.uuid4().hex}.part")
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _explained(failure: str) -> Iterator[None]:
    """Turn the system's refusal of a path into a sentence."""
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{failure}: {getattr(error, 'strerror', None) or error}.") from None


def unused_stem(stem: str, suffixes: Sequence[str]) -> str:
    """`stem`, or else the first of stem-2, stem-3, … that names no file with these suffixes."""
    free, number = stem, 1
    while any(os.path.lexists(free + suffix) for suffix in suffixes):
        number += 1
        free = f"{stem}-{number}"
    return free

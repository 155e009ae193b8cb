"""Writing a file whole or not at all."""

import os
import uuid
from pathlib import Path

from labkit.core.errors import InputError

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike) -> Path:
    """Refuse a path that cannot be written, before time is spent on what would go there."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"Cannot write {target}: it is a folder.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {target}: there is no folder {target.parent}.")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"Cannot write {target}: permission denied.")
    return target


def make_folder(path: PathLike) -> Path:
    """Make a folder and its parents, unless it is there."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {path}: {error.strerror}.") from None
    return Path(path)


def write_whole(path: PathLike, content: str | bytes) -> None:
    """Write beside the target and rename, so that a failure leaves the old file as it was."""
    target = check_writable(path)
    data = content.encode() if isinstance(content, str) else content
    draft = target.resolve().with_name(f".labkit-{uuid.uuid4().hex}.part")
    try:
        if target.exists() and not target.is_file():  # A pipe or a device cannot be replaced.
            target.write_bytes(data)
            return
        draft.write_bytes(data)
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target.resolve())
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror}.") from None
    finally:
        draft.unlink(missing_ok=True)

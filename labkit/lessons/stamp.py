"""A stamp of all the code that a lesson runs on, to tell whether its stored results are from it."""

import hashlib
import json
import os
import pkgutil
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np

from labkit.files.atomic import write_whole

LESSONS = Path(__file__).parent
_SHARED = ("core", "files", "hardware", "methods", "plots", "widgets", "lessons/found")
_KINDS = (".py", ".toml", ".csv", ".json", ".npz")


def store_of(lesson: str) -> Path:
    """The folder of a lesson's stored results, or of those that the lessons share."""
    return (LESSONS / lesson if (LESSONS / lesson).is_dir() else LESSONS) / "stored"


def stamp(lesson: str = "") -> str:
    """It changes with the library's files and the lesson's, and with a constant set by hand.

    With no lesson, it is of every lesson's files.
    """
    parts = sorted(_digest(path, os.path.getmtime(path)) for path in _files(lesson))
    parts += _constants(lesson) if lesson else []
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()[:12]


def stamps(lesson: str) -> dict[str, str]:
    """The stamp under which each of the lesson's results was stored, by name."""
    file = store_of(lesson) / "stamps"
    return json.loads(file.read_text("utf-8")) if file.exists() else {}


def restamp(lesson: str, name: str) -> None:
    """Record that today's code gives this result."""
    kept = {old: x for old, x in stamps(lesson).items() if any(store_of(lesson).glob(f"{old}.*"))}
    text = json.dumps(kept | {name: stamp(lesson)}, indent=0, sort_keys=True)
    write_whole(store_of(lesson) / "stamps", text + "\n")


def _files(lesson: str) -> Iterator[str]:
    yield from map(str, LESSONS.glob("*.py"))
    for top in (LESSONS / lesson, *(LESSONS.parent / name for name in _SHARED)):
        for folder, below, names in os.walk(top):
            below[:] = [name for name in below if name[0] not in "._" and name != "stored"]
            yield from (f"{folder}/{name}" for name in names if name.endswith(_KINDS))


@cache
def _digest(path: str, changed_at: float) -> str:
    content = Path(path).read_bytes().replace(b"\r\n", b"\n")  # As git may check it out on Windows.
    return hashlib.sha256(content).hexdigest()


def _constants(lesson: str) -> Iterator[str]:
    """The numbers that the lesson's modules hold now, to digits on which every processor agrees."""
    package = import_module(f"labkit.lessons.{lesson}")
    inner = pkgutil.iter_modules(getattr(package, "__path__", ()), f"{package.__name__}.")
    for module in (package, *(import_module(x.name) for x in inner if "__" not in x.name)):
        for name, value in sorted(vars(module).items()):
            if name.isupper() and isinstance(value, int | float | tuple):
                with suppress(TypeError, ValueError):  # A tuple of other things.
                    yield from (f"{number:.6g}" for number in np.array(value, float).flat)

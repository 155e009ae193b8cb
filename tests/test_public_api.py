"""Every public name and argument that has been recorded is still there, and no other is public.

python -m tests.test_public_api records new ones. Nothing is ever taken out of the record.
"""

import inspect
from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).parents[1]
RECORD = Path(__file__).with_name("public_api.txt")


def surface():
    """{"module.name": its arguments}, from every `__all__`. A keyword-only one ends in "="."""
    found = {}
    for path in sorted((ROOT / "labkit").rglob("*.py")):
        if "\n__all__" in path.read_text("utf-8"):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
            module = import_module(name)
            found |= {f"{name}.{item}": arguments(getattr(module, item)) for item in module.__all__}
    return found


def arguments(thing):
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return []
    parameters = inspect.signature(thing).parameters.values()
    return [p.name + "=" * (p.kind >= p.KEYWORD_ONLY) for p in parameters]


def recorded():
    lines = RECORD.read_text().splitlines() if RECORD.exists() else []
    return {name: rest for name, *rest in map(str.split, lines)}


def broken(now):
    def keeps(old, new):
        placed = [name for name in old if not name.endswith("=")]
        return new[: len(placed)] == placed and {n.rstrip("=") for n in old} <= {
            n.rstrip("=") for n in new
        }

    return [
        name for name, old in recorded().items() if name not in now or not keeps(old, now[name])
    ]


def test_the_public_surface_only_grows_on_purpose():
    now = surface()
    assert not broken(now)
    assert now == recorded(), "Record the additions: python -m tests.test_public_api"


if __name__ == "__main__":
    current = surface()
    assert not broken(current), broken(current)
    RECORD.write_text("".join(" ".join([name, *rest]) + "\n" for name, rest in current.items()))

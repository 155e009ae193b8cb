"""Switch one heuristic off, by running its module with one piece of the source replaced."""

import inspect
from contextlib import contextmanager
from importlib import import_module

import pytest


@contextmanager
def switched_off(module_name, on, off):
    module = import_module(f"labkit.methods.{module_name}")
    source = inspect.getsource(module)
    assert source.count(on) == 1, f"{module_name} holds {on!r} {source.count(on)} times"
    changed = {"__name__": module.__name__}
    exec(compile(source.replace(on, off), module.__file__, "exec"), changed)
    with pytest.MonkeyPatch.context() as patch:
        for name, new in changed.items():
            old = getattr(module, name, None)
            if isinstance(new, int | float | tuple) and not name.startswith("__"):
                patch.setattr(module, name, new)
            elif getattr(old, "__module__", None) == module.__name__:
                # Other modules hold these functions already, so the code is swapped inside them.
                for kept, fresh in zip(_functions(old), _functions(new), strict=True):
                    patch.setattr(kept, "__code__", fresh.__code__)
        yield


def _functions(thing):
    members = vars(thing).values() if inspect.isclass(thing) else [thing]
    inner = (getattr(each, "fget", getattr(each, "func", each)) for each in members)
    return [
        f
        for f in inner
        if inspect.isfunction(f)
        and f.__code__.co_filename.endswith(".py")
        and f.__module__ == thing.__module__
        and not hasattr(f, "__wrapped__")
    ]

"""Plain data: all that passes between a student's kernel and the process that marks it.

This file's text also runs in that kernel, in a namespace of its own, so it imports nothing of ours.
"""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

MOST_NUMBERS = 1_000_000


def pack(value: Any) -> Any:
    """Numbers, text, arrays, and lists, tuples or dicts of them, in a form that JSON can hold."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, complex):
        return {"complex": [value.real, value.imag]}
    if isinstance(value, np.ndarray):
        if value.size > MOST_NUMBERS:
            raise TypeError(f"an array of {value.size} numbers, which is far too many")
        return {"array": pack(value.tolist())}
    if isinstance(value, tuple):
        return {"tuple": [pack(each) for each in value]}
    if isinstance(value, list | set | frozenset | range):
        return [pack(each) for each in value]
    if isinstance(value, dict):
        return {"dict": pack(list(value.items()))}
    if type(value).__module__.startswith("cvxpy"):
        raise TypeError("a cvxpy expression, not numbers: solve the problem, then take `.value`")
    raise TypeError(f"of type {type(value).__name__}, not numbers")


def unpack(data: Any) -> Any:
    """The value that `pack` was given."""
    if isinstance(data, list):
        return [unpack(each) for each in data]
    if not isinstance(data, dict):
        return data
    ((kind, parts),) = data.items()
    makers: dict[str, Callable[[Any], Any]] = {
        "complex": lambda pair: complex(*pair),
        "array": np.array,
        "tuple": tuple,
        "dict": dict,
    }
    return makers[kind](unpack(parts))


def outcome(work: Callable[[], Any], subject: str) -> dict[str, Any]:
    """Do a student's `work`, and give its packed "value", or a "fault" that says why not."""
    try:
        value = work()
    except NotImplementedError:
        value = ...
    except (Exception, SystemExit) as error:
        return {"fault": f"Your code raised {type(error).__name__}: {str(error)[:300]}"}
    if value is ...:
        return {"fault": "Not attempted."}
    try:
        return {"value": pack(value)}
    except (TypeError, RecursionError) as error:
        return {"fault": f"{subject} is {error}."}


def report(names: dict[str, Any], question: str, reply: str) -> None:
    """In the student's kernel: answer the file `question` from their `names`, in the file `reply`.

    A question is a function's name and the inputs to call it on, or the names of variables.
    """

    def find(name: str) -> Any:
        if name not in names:
            raise NameError(f"`{name}` is not defined. Did its cell run to the end?")
        return names[name]

    def call(arguments: Any) -> Any:
        return find(asked["function"])(*unpack(arguments))

    asked = json.loads(Path(question).read_text("utf-8"))
    if "function" in asked:
        outcomes = [outcome(partial(call, each), "Your result") for each in asked["inputs"]]
    else:
        outcomes = [outcome(partial(find, name), f"`{name}`") for name in asked["variables"]]
    Path(reply).write_text(json.dumps(outcomes), "utf-8")

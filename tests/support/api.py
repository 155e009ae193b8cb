"""The public surface of whichever labkit is on the path, as text, and what breaks such a record.

Run as a script, it prints the record. It must work on every release, so it knows little of labkit.

A record has a line for each name in an `__all__`. Below a class come its attributes, on one line,
and its methods. `name() ->` heads those of what a call returns, if that class has no public name.
`method NAME` gives the options of `labkit.synthesize`, and `command NAME` the command line's.
"""

import argparse
import ast
import inspect
import re
import sys
import textwrap
from contextlib import suppress
from dataclasses import MISSING, fields, is_dataclass
from functools import cache, cached_property
from importlib import import_module
from inspect import Parameter, Signature
from pathlib import Path
from unittest import mock

# What the manual and the lessons use of a lesson's app. The rest of it is machinery.
OF_EVERY_APP = {"design", "errors", "figures", "reset", "set", "values", "wait"}
OF_ONE_APP = {"MaskApp": {"spec"}, "CompareApp": {"comparison"}}
# The special methods that give a class a piece of syntax, which a program may use.
_SPECIAL = re.compile(
    r"__(call|len|iter|next|contains|[gs]etitem|enter|exit|array|bool|float|int|index|fspath"
    r"|neg|abs|[lg][te]|r?(add|sub|mul|matmul|truediv|pow|and|or))__"
)
_PLACED = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
_NAMED = (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)
_VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


def record():
    """The record of labkit, which gives each class's members only once."""
    modules = public_modules()
    named = {x for m in modules for name in m.__all__ if inspect.isclass(x := getattr(m, name))}
    listed = set()

    def is_due(cls, by_name):
        due = cls not in listed and (by_name or cls not in named)
        listed.update([cls] * due)
        return due

    lines = [line for each in modules for line in module_lines(each, each.__name__, is_due)]
    return "\n".join([*lines, *method_lines(), *command_lines(), ""])


def surface(old_paths):
    """Like the record, but by every way to a class, since an older record may use any of them."""
    modules = {each.__name__: each for each in public_modules()}
    modules |= {path: import_module(path) for path in old_paths}
    lines = [line for path, each in modules.items() for line in module_lines(each, path)]
    return "\n".join([*lines, *method_lines(), *command_lines()])


def public_modules():
    package = Path(import_module("labkit").__file__).parent
    names = [
        ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__")
        for path in package.rglob("*.py")
        if "\n__all__" in path.read_text("utf-8")
    ]
    return [import_module(name) for name in sorted(names)]


def module_lines(module, path, is_due=lambda cls, by_name: True):
    """The lines of a module known as `path`, with the members of each class that `is_due`."""
    for name in sorted(module.__all__):
        thing = getattr(module, name)
        yield f"{path}.{name}{signature(thing)}"
        calls = {name: thing}
        if inspect.isclass(thing) and is_due(thing, True):
            yield from member_lines(thing)
            calls = {f"{name}.{key}": member for key, member in members(thing).items()}
        for call, function in calls.items():
            classes = [each for each in returned(function) if is_due(each, False)]
            if lines := [line for each in classes for line in member_lines(each)]:
                yield from [f"{path}.{call}() ->", *lines]


def member_lines(cls):
    if issubclass(cls, BaseException):
        yield from (f"  is {b.__name__}" for b in cls.__mro__[1:] if b not in Exception.__mro__)
    if issubclass(cls, tuple):  # One more field would break a program that unpacks it.
        yield f"  unpacks as {', '.join(cls._fields)}"
    found = members(cls)
    methods = {name: member for name, member in found.items() if inspect.isroutine(member)}
    if attributes := [f".{name}" for name in found if name not in methods]:
        yield "  " + " ".join(attributes)
    # What overrides another library's method changes with that library.
    foreign = [base for base in cls.__mro__ if _package(base) not in (_package(cls), "builtins")]
    for name, method in methods.items():
        if name.startswith("_") or not any(name in vars(base) for base in foreign):
            yield f"  .{name}{signature(method)}"


def members(cls):
    """{name: member} of what a class promises, with what it inherits from its own package."""
    own = [base for base in cls.__mro__ if _package(base) == _package(cls)]
    names = {
        name
        for base in own
        for name in (*vars(base), *inspect.get_annotations(base), *_set_on_self(base))
        if not name.startswith("_") or _SPECIAL.fullmatch(name)
    }
    if cls.__module__.startswith("labkit.lessons") and any(b.__name__ == "App" for b in own):
        names &= OF_EVERY_APP | OF_ONE_APP.get(cls.__name__, set())
    else:
        for base in own:
            if said := re.search(r"Its\s+public\s+parts\s+are([^.]*)", base.__doc__ or ""):
                names -= {*vars(base), *_set_on_self(base)} - set(re.findall(r"`(\w+)`", said[1]))
    data = {field.name for field in fields(cls)} if is_dataclass(cls) else ()
    found = {name: None if name in data else getattr(cls, name, None) for name in sorted(names)}
    return {n: property(x.func) if isinstance(x, cached_property) else x for n, x in found.items()}


def _package(thing):
    return thing.__module__.partition(".")[0]


@cache
def _set_on_self(cls):
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(cls)))
    except (OSError, TypeError):  # A class that was made by a call.
        return set()
    return {
        node.attr
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and getattr(node.value, "id", None) == "self"
    }


def returned(function):
    """The classes of its own package that a function's or a property's annotation names."""
    function = inspect.unwrap(getattr(function, "fget", function) or object)
    if not (inspect.isfunction(function) or inspect.ismethod(function)):
        return []
    words = re.findall(r"[\w.]+", str(function.__annotations__.get("return", "")))
    found = []
    for module, _, name in (word.rpartition(".") for word in words):
        found.append(getattr(sys.modules.get(module or function.__module__), name, None))
    return [x for x in found if inspect.isclass(x) and _package(x) == _package(function)]


def signature(thing, without=()):
    """Such as "(a, /, b=1, *, c)", or nothing for what is not called."""
    if not callable(thing):
        return ""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:  # An exception that keeps Python's own constructor.
        return "(*args)"
    defaults = _defaults(thing) if is_dataclass(thing) else {}
    return _written(
        (p.name, p.kind, defaults.get(p.name, p.default))
        for p in parameters
        if p.name not in without
    )


def _defaults(cls):
    factories = {f.name: f.default_factory for f in fields(cls)}
    return {name: made() for name, made in factories.items() if made is not MISSING}


class _Source(str):
    __repr__ = str.__str__


def _written(parameters):
    made = [
        Parameter(name, kind, default=x if x is Parameter.empty else _Source(_value(x)))
        for name, kind, x in parameters
    ]
    return str(Signature(made))


def _value(x):
    """A default as a Python expression, the same in every run."""
    if inspect.isroutine(x) or inspect.isclass(x):
        text = x.__name__
    elif is_dataclass(x) and type(x).__dataclass_params__.repr:  # A new field must not change it.
        usual = {f.name: f.default for f in fields(x)} | _defaults(x)
        given = [(name, _value(getattr(x, name)), _value(each)) for name, each in usual.items()]
        text = f"{type(x).__name__}({', '.join(f'{n}={a}' for n, a, b in given if a != b)})"
    elif isinstance(x, set | frozenset):
        text = f"{type(x).__name__}({sorted(x)})"
    else:
        text = re.sub(r" at 0x\w+", "", repr(x))
    try:
        return ast.unparse(ast.parse(text, mode="eval"))
    except SyntaxError:
        return repr(text)


def method_lines():
    common = ("spec", "tolerance_db", "progress")
    for name, entry in sorted(import_module("labkit").METHODS.items()):
        module = import_module(f"labkit.methods.{entry.module}")
        yield f"method {name}{signature(getattr(module, entry.function), common)}"
        if published := getattr(entry, "published", ""):
            module = import_module(f"labkit.methods.{entry.module.partition('.')[0]}.published")
            yield f"  as published{signature(getattr(module, published), common)}"


def command_lines():
    """Those of the parser that the `labkit` command makes."""
    spy = mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True)
    with spy as parse, suppress(SystemExit):
        parse.side_effect = SystemExit
        import_module("labkit.cli").main([])
    return parser_lines(parse.call_args.args[0], "labkit")


def parser_lines(parser, name):
    """A command's operands, then its flags. One that must be given has a value with no default."""
    actions = [each for each in parser._actions if "--help" not in each.option_strings]
    commands = [each for each in actions if each.nargs == argparse.PARSER]
    operands = [each for each in actions if not each.option_strings and each not in commands]
    yield f"command {name}{_written(_argument(each, each.dest) for each in operands)}"
    for action in actions:
        for flag in action.option_strings:
            yield f"  {flag}{_written([_argument(action, 'x')]) if action.nargs != 0 else ''}"
        if action.choices and action not in commands:
            label = (action.option_strings or [action.dest])[-1]
            yield from (f"  {label} {choice}" for choice in sorted(action.choices))
    for action in commands:
        for word, command in sorted(action.choices.items()):
            yield from parser_lines(command, f"{name} {word}")


def _argument(action, name):
    if action.nargs in ("*", "+"):
        return name, Parameter.VAR_POSITIONAL, Parameter.empty
    return name, Parameter.POSITIONAL_ONLY, Parameter.empty if action.required else action.default


def entries(text):
    """{full name: signature or ""} of a record."""
    found, owner = {}, ""
    for line in text.splitlines():
        name, arguments = re.fullmatch(r"([^(]*)(.*)", line).groups()
        if line.endswith(" ->"):
            owner = line.removesuffix(" ->")
        elif line.startswith("  ."):
            found |= {owner + member: arguments for member in name.split()}
        elif line.startswith("  "):
            found[owner + name[1:]] = arguments
        else:
            owner, found[name] = name, arguments
    return found


def breaks(old, new):
    """A sentence for each way in which a program written for one record fails with the other."""
    old, new = entries(old), entries(new)
    for name, was in old.items():
        if name not in new:
            yield f"{name} is gone"
        elif bool(was) != bool(new[name]):
            yield f"{name} {'no longer takes' if was else 'now takes'} arguments"
        elif was != new[name]:
            yield from (f"{name}: {x}" for x in _changes(_parameters(was), _parameters(new[name])))
    for name in sorted(new.keys() - old.keys()):
        command = name.partition(" -")[0]
        if command != name and command in old and new[name] == "(x, /)":
            yield f"{name} is new, and must be given"


def _parameters(text):
    """{name: (kind, the default's text or None)}, in order."""
    node = ast.parse(f"def f{text}: ...").body[0].args
    placed = [*node.posonlyargs, *node.args]
    defaults = [None] * (len(placed) - len(node.defaults)) + node.defaults
    rows = [
        (each, _PLACED[each in node.args], default)
        for each, default in zip(placed, defaults, strict=True)
    ]
    rows += [(node.vararg, Parameter.VAR_POSITIONAL, None)]
    named = zip(node.kwonlyargs, node.kw_defaults, strict=True)
    rows += [(each, Parameter.KEYWORD_ONLY, default) for each, default in named]
    rows += [(node.kwarg, Parameter.VAR_KEYWORD, None)]
    return {each.arg: (kind, x and ast.unparse(x)) for each, kind, x in rows if each}


def _changes(old, new):
    old_places, new_places = ([n for n in each if each[n][0] in _PLACED] for each in (old, new))
    heirs = set()
    for place, (name, (kind, default)) in enumerate(old.items()):
        heir = name if name in new else None  # What now takes this argument.
        if kind in _VARIADIC:
            heir = next((n for n in new if new[n][0] == kind), None)
        elif kind == Parameter.POSITIONAL_ONLY:
            heir = new_places[place] if place < len(new_places) else None
        heirs.add(heir)
        if heir is None:
            yield f"the argument {name} is gone"
        elif kind in _NAMED and new[heir][0] not in _NAMED:
            yield f"{name} can no longer be given by name"
        elif kind in _PLACED and new_places[place : place + 1] != [heir]:
            yield f"{name} is no longer argument {place + 1}"
        elif kind == Parameter.VAR_POSITIONAL and len(new_places) != len(old_places):
            yield f"*{name} starts at another place"
        elif default is not None and new[heir][1] is None:
            yield f"{name} has lost its default"
        elif default is not None and new[heir][1] != default:
            yield f"the default of {name} was {default} and is {new[heir][1]}"
    for name, (kind, default) in new.items():
        if name not in heirs and default is None and kind not in _VARIADIC:
            yield f"the new argument {name} has no default"


if __name__ == "__main__":
    sys.stdout.buffer.write(record().encode())

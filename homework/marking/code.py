"""The code in a problem's cells: the blank to fill in, the model answer and the worked example."""

import ast
import dis
import inspect
import textwrap
from collections.abc import Callable
from types import CodeType
from typing import Any

import numpy as np

from marking.problems import Coding, Design


def blank(problem: Coding | Design) -> str:
    if isinstance(problem, Design):
        lines = [f"{each.name} = ...  # {each.meaning}" for each in problem.variables]
        return _paragraphs(_folded(problem.starter), "\n".join(lines))
    parameters = inspect.signature(problem.solution).parameters.values()
    signature = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    body = "raise NotImplementedError  # Your code goes here."
    return f"def {problem.solution.__name__}{signature}:\n    {body}"


def model(problem: Coding | Design) -> str:
    source = standalone(problem.solution)
    if isinstance(problem, Coding):
        return source
    names = ", ".join(each.name for each in problem.variables)
    given = "".join(f"    {name}={_literal(value)},\n" for name, value in problem.given.items())
    call = f"{names} = {problem.solution.__name__}(\n{given})"
    return _paragraphs("import numpy as np" * ("numpy as np" not in source), source, _folded(call))


def example(problem: Coding) -> str:
    """A cell that tries the student's function, and touches no other name of theirs."""
    call = _paragraphs(problem.example)
    result = eval(call, {"np": np, problem.solution.__name__: problem.solution})
    wanted = _folded(f"Our answer gives {_literal(result, decimals=4)}", width=94)
    comment = textwrap.indent(wanted, "# ")
    body = textwrap.indent(f"import numpy as np\n\nreturn {call}", "    ")
    return f"def _example():\n{body}\n\n\n{comment}\n_example()"


def standalone(function: Callable[..., Any]) -> str:
    """A function's source, after every import, constant and function of its module that it uses."""
    module = inspect.getmodule(function)
    if module is None or getattr(module, function.__name__, None) is not function:
        raise ValueError(f"The solution {function.__name__} must be at the top level of a module.")
    text = inspect.getsource(module)
    statements = ast.parse(text).body
    needed: set[str] = set()
    found = {function.__name__}
    while found - needed:
        needed |= found
        used = [each for each in statements if _bound(each) & needed]
        found = _loaded(compile(ast.Module(used, []), "", "exec"))
    imports, rest = [], []
    for statement in used:
        if isinstance(statement, ast.Import | ast.ImportFrom):
            statement.names = [name for name in statement.names if _name(name) in needed]
            imports.append(ast.unparse(statement))
            if imports[-1].split()[1].split(".")[0] in ("marking", "sheets"):
                raise ValueError(f"{function.__name__} needs `{imports[-1]}`, which students lack.")
        else:
            first = min(n.lineno for n in [statement, *getattr(statement, "decorator_list", [])])
            rest.append("\n".join(text.splitlines()[first - 1 : statement.end_lineno]))
    return _paragraphs("\n".join(imports), *rest)


def _name(alias: ast.alias) -> str:
    return alias.asname or alias.name.split(".")[0]


def _bound(statement: ast.stmt) -> set[str]:
    """The names that a statement at the top of a module defines."""
    if isinstance(statement, ast.Import | ast.ImportFrom):
        return {_name(alias) for alias in statement.names}
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return {statement.name}
    names = [node for node in ast.walk(statement) if isinstance(node, ast.Name)]
    return {name.id for name in names if isinstance(name.ctx, ast.Store)}


def _loaded(code: CodeType) -> set[str]:
    """The global names that some code reads, in its functions too."""
    steps = dis.get_instructions(code)
    names = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    return names.union(*(_loaded(each) for each in code.co_consts if isinstance(each, CodeType)))


def _literal(value: Any, decimals: int | None = None) -> str:
    """Source for a plain value. Rounded, it is for reading, and shows an array as a list."""
    if isinstance(value, np.ndarray | np.generic):
        listed = _literal(value.tolist(), decimals)
        return f"np.array({listed})" if value.ndim and decimals is None else listed
    if isinstance(value, list | tuple):
        parts = ", ".join(_literal(each, decimals) for each in value)
        return f"[{parts}]" if isinstance(value, list) else f"({parts}{',' * (len(value) == 1)})"
    if isinstance(value, float | complex) and decimals is not None:
        rounded = np.round(complex(value), decimals) + 0  # Adding zero turns -0.0 into 0.0.
        return f"{rounded if rounded.imag else rounded.real:.10g}"
    if isinstance(value, float) and not np.isfinite(value):
        return f'float("{value}")'
    return repr(value)


def _folded(source: str, width: int = 96) -> str:
    """The same code, with long lists of numbers broken into lines."""
    lines = []
    for line in textwrap.dedent(source).splitlines():
        if len(line) <= width or "[" not in line or set(line) & set("#'\""):
            lines.append(line)
            continue
        head, bracket, tail = line.partition("[")
        indent = " " * (len(line) - len(line.lstrip()) + 4)
        rows = textwrap.wrap(tail, width - 8, break_on_hyphens=False, break_long_words=False)
        lines += [head + bracket, *(indent + row for row in rows)]
    return "\n".join(lines)


def _paragraphs(*parts: str) -> str:
    return "\n\n\n".join(textwrap.dedent(part).strip() for part in parts if part.strip())

"""The spec file (TOML)."""

import tomllib
from pathlib import Path

from labkit.core.errors import InputError
from labkit.core.spec import Spec, spec_from_dict
from labkit.files.atomic import PathLike


def read_spec(path: PathLike) -> Spec:
    """Read a spec file."""
    try:
        return spec_from_dict(tomllib.loads(Path(path).read_text(encoding="utf-8-sig")))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None

"""A spec through `paper.py` alone."""

from labkit.core.errors import InputError
from labkit.core.spec import Spec


def check_spec(spec: Spec, method: str) -> None:
    """Refuse what the paper cannot take."""
    raise InputError(f"{method} does not run as published yet.")

"""One subpackage a lesson, and what they share: cases, claims, exercises and figures."""

from labkit.lessons.store import stored

__all__ = ["stored"]

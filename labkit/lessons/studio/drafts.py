"""The masks that the editor holds, and the way back through its changes."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

from labkit.core.dipoles import Dipoles
from labkit.core.element import Element
from labkit.core.errors import InputError
from labkit.core.spec import Spec

_MOST_UNDONE = 200


@dataclass(frozen=True)
class Drafts:
    """Each mask that has been opened, as it was last edited, under its name in *Start from*.

    The `element` pattern and the `dipoles` are the last that were in use, kept for when they are
    switched on again.
    """

    start: str
    masks: Mapping[str, Spec]
    element: Element | None = None
    dipoles: Dipoles = field(default_factory=Dipoles)

    @property
    def spec(self) -> Spec:
        return self.masks[self.start]

    def holding(self, spec: Spec, start: str = "") -> "Drafts":
        """The drafts with `spec` as the present mask, under the present name or under `start`."""
        start = start or self.start
        antennas = spec.element or self.element, spec.coupling or self.dipoles
        return Drafts(start, {**self.masks, start: spec}, *antennas)


class History:
    """The present `drafts`, and those before each change."""

    def __init__(self, drafts: Drafts) -> None:
        self.drafts, self.earlier = drafts, list[Drafts]()
        self._gesture: Hashable = None

    def record(self, drafts: Drafts, gesture: Hashable = None) -> bool:
        """Go on to `drafts`, and say if they differ. A run of one `gesture` is undone as one."""
        if drafts == self.drafts:
            return False
        if gesture is None or gesture != self._gesture:
            self.earlier = [*self.earlier[-_MOST_UNDONE:], self.drafts]
        self.drafts, self._gesture = drafts, gesture
        return True

    def undo(self) -> None:
        if not self.earlier:
            raise InputError("There is nothing to undo.")
        self.drafts, self._gesture = self.earlier.pop(), None

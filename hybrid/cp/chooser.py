"""What gives the learning search its decisions."""

from __future__ import annotations

from hybrid.cp.store import Store


class Chooser:
    """`work` counts what choosing has cost, in units of about a nanosecond."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.work = 0

    def choose(self) -> int:
        """An atom that is neither true nor false. With no atom, the choice passes to the variables' activity."""
        raise NotImplementedError

    def failed(self) -> int:
        """Hear that the search has jumped back."""
        return 0

"""The rates and rules as they stood at any point of the evidence."""

from verifier.records.state.reference import Reference

_KEPT = 32


class References:
    """Each state is folded from the nearest earlier one at hand. Cases are mostly replayed in order."""

    def __init__(self, today: Reference) -> None:
        self.today = today
        self._kept: dict[int, Reference] = {}

    def at(self, count: int) -> Reference:
        """When only the first `count` reference entries were there."""
        if count >= len(self.today.records):
            return self.today
        if (state := self._kept.pop(count, None)) is None:
            start = max((kept for kept in self._kept if kept < count), default=0)
            later = (record.entry for record in self.today.records[start:count])
            state = self._kept.get(start, Reference()).after(later, self.today.ordinance_files.__getitem__)
        self._kept[count] = state
        if len(self._kept) > _KEPT:
            del self._kept[next(iter(self._kept))]
        return state

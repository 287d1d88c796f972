"""One percentage over several passes, of which only some will turn out to be needed."""

from collections.abc import Callable


class Progress:
    def __init__(self, show: Callable[[int], object] | None) -> None:
        self._show = show
        self._shown = -1
        self._start = self._end = 0.0
        self.advance(0)

    def begin(self, share: float) -> None:
        """Start a pass that takes this share of what is left."""
        self._start = max(self._shown, 0)
        self._end = self._start + (99 - self._start) * share

    def advance(self, fraction: float) -> None:
        self._reach(int(self._start + (self._end - self._start) * min(max(fraction, 0), 1)))

    def finish(self) -> None:
        self._reach(100)

    def _reach(self, percent: int) -> None:
        if percent > self._shown:
            self._shown = percent
            if self._show:
                self._show(percent)

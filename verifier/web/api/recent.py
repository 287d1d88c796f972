"""The results last read, so that paging through 100,000 rows decodes them once."""

import threading

from verifier.calculation.result import Result
from verifier.cases.events.case import Computed
from verifier.cases.office import View

_MOST_ROWS = 100_000
_MOST_RESULTS = 32


class RecentResults:
    """Kept by the hash of their bytes, so none goes stale. The latest stays, however large."""

    def __init__(self) -> None:
        self._kept: dict[str, Result] = {}
        self._lock = threading.Lock()

    def get(self, view: View, computed: Computed) -> Result:
        sha = computed.result.sha256
        result = self._kept.get(sha) or view.result(computed)
        with self._lock:
            self._kept.pop(sha, None)
            self._kept[sha] = result
            while len(self._kept) > 1 and self._overfull():
                del self._kept[next(iter(self._kept))]
        return result

    def _overfull(self) -> bool:
        rows = sum(len(result.rows) for result in self._kept.values())
        return rows > _MOST_ROWS or len(self._kept) > _MOST_RESULTS

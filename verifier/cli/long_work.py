"""What the commands that go through every case have in common."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from verifier.cli import output
from verifier.installation.cores import YOUNG_OBJECTS, Progress

# Work that ends sooner writes no progress to a log.
_QUIET_SECONDS = 5


@contextmanager
def long_work(label: str) -> Iterator[Progress]:
    quiet_until = monotonic() + (0 if sys.stderr.isatty() else _QUIET_SECONDS)
    thresholds = gc.get_threshold()
    gc.set_threshold(YOUNG_OBJECTS)
    try:
        with output.progress(label) as show:
            yield lambda percent: monotonic() >= quiet_until and show(percent)
    except KeyboardInterrupt:
        output.warn("Interrompido: a conferência não chegou ao fim.")
        raise
    finally:
        gc.set_threshold(*thresholds)

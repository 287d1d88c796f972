"""APScheduler only says when to look. What is due is always worked out from the ledger."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from apscheduler.schedulers.background import BackgroundScheduler

from ledger.errors import LedgerError
from verifier.calculation.errors import AferidorError
from verifier.cases.clock import BRASILIA
from verifier.cases.office import Office
from verifier.reminders.heartbeat import beat
from verifier.reminders.rates import tend_rates

ACTOR = "agendador"
_log = logging.getLogger(__name__)


class _StoppedError(Exception):
    pass


@contextmanager
def running(office: Office, every: timedelta = timedelta(minutes=1)) -> Iterator[None]:
    """Passes run in the background, the first at once. Leaving waits for the message being sent."""
    stopping = threading.Event()

    def pause(seconds: float) -> None:
        if stopping.wait(seconds):
            raise _StoppedError

    # By default a job that starts a second late is dropped.
    defaults = {"misfire_grace_time": None, "coalesce": True, "max_instances": 1}
    scheduler = BackgroundScheduler(timezone=BRASILIA, job_defaults=defaults)
    # Two jobs, so that a slow SGS never holds up the mail.
    for name, work in (("mail", lambda: beat(office)), ("rates", lambda: _rates(office, pause))):
        timing = {"seconds": every.total_seconds(), "next_run_time": datetime.now(BRASILIA)}
        scheduler.add_job(_guarded, "interval", [work], name=name, **timing)
    scheduler.start()
    try:
        yield
    finally:
        stopping.set()
        scheduler.shutdown()


def _guarded(work: Callable[[], None]) -> None:
    try:
        work()
    except _StoppedError:
        _log.info("Passagem interrompida: a próxima retoma o que faltou.")
    except (AferidorError, LedgerError) as error:
        _log.error("A passagem falhou: %s", error)


def _rates(office: Office, pause: Callable[[float], None]) -> None:
    outcome = tend_rates(office, ACTOR, pause)
    for error in outcome.errors if outcome else ():
        _log.warning("%s", error)

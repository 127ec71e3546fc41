"""Carry out one job in this process. A worker does so in a process that it can stop: see `supervision`."""

import logging
import time
from collections.abc import Callable

from django.conf import settings
from django.db import InterfaceError, OperationalError, connection

from apps.jobs import services
from apps.jobs.kinds import KINDS, Progress
from apps.jobs.models import Cause, Job
from apps.web.errors import Refusal
from vva import InputError

logger = logging.getLogger(__name__)

PROGRESS_INTERVAL_SECONDS = 0.3
RETRY_SECONDS = 0.25
DATABASE_FAULTS = (OperationalError, InterfaceError)


class Abandoned(Exception):
    """The job was cancelled, or now belongs to another worker."""


def run_job(job_id: int) -> None:
    """Without limits or a heartbeat, for a caller that is its own worker."""
    if job := services.claim(job_id):
        carry_out(job)


def carry_out(job: Job) -> None:
    def fail(cause: Cause, reason: str, refusal: Exception | None = None) -> None:
        patiently(lambda: services.fail(job, reason, cause, refusal))

    try:
        outcome = KINDS[job.kind].compute(services.subject_of(job), _reporter(job))
        patiently(lambda: services.finish(job, outcome))
    except Abandoned:
        return
    except (InputError, Refusal) as error:
        fail(Cause.INPUT, str(error), error)
    except MemoryError:
        fail(Cause.MEMORY, "The job needs more memory than the worker has.")
    except DATABASE_FAULTS:
        logger.exception("The database failed during %s, which runs again once its lease has lapsed.", job)
    except OSError as error:
        logger.exception("%s could not use the disk.", job)
        fail(Cause.STORAGE, f"The server could not read or write a file: {error.strerror or error}.")
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in a native library is no Exception.
        logger.exception("%s failed.", job)
        fail(Cause.FAULT, f"A fault in vva stopped this job ({type(error).__name__}). The server's log has details.")


def patiently(write: Callable[[], object]) -> None:
    """Outlast a restart of the database. Every change of a job is conditional, so a second try is safe."""
    deadline = time.monotonic() + settings.JOB_LEASE_SECONDS
    while time.monotonic() < deadline:
        try:
            write()
        except DATABASE_FAULTS as error:
            logger.warning("The database does not take a job's outcome yet: %s", error)
            connection.close()
            time.sleep(RETRY_SECONDS)
        else:
            return
    logger.error("The database did not take a job's outcome. The job runs again once its lease has lapsed.")


def _reporter(job: Job) -> Progress:
    last = time.monotonic()

    def report(fraction: float) -> None:
        nonlocal last
        if time.monotonic() - last < PROGRESS_INTERVAL_SECONDS:
            return
        try:
            if not services.renew(job, progress=min(max(fraction, 0), 1)):
                raise Abandoned
        except DATABASE_FAULTS:  # No reason to throw the work away.
            connection.close()
        last = time.monotonic()

    return report

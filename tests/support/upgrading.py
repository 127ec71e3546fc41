"""Records as the first edition of the rules made them, and what the workers do about them after an upgrade."""

import contextlib
import functools
from types import SimpleNamespace
from unittest import mock

from apps.jobs import backlogs
from apps.jobs.services import sweep
from tests.support.world import run_jobs
from vva import editions, stats


@contextlib.contextmanager
def before_the_upgrade():
    with (
        mock.patch("apps.datasets.services.editions", SimpleNamespace(CURRENT=editions.FIRST)),
        mock.patch.object(stats, "analyze", functools.partial(stats.analyze, edition=editions.FIRST)),
        mock.patch.object(backlogs, "MOST_PENDING", 0),
    ):
        yield


def after_the_upgrade():
    # A job that fails queues no other, so the results may have to wait for a second sweep.
    for _ in range(2):
        sweep()
        run_jobs()
    sweep()

from apps.datasets import rereading, services
from apps.datasets.models import Dataset, Rereading
from apps.jobs import backlogs
from apps.jobs.kinds import JobKind, register

register(JobKind(services.JOB_KIND, Dataset, services.read_dataset, services.store_reading, services.store_refusal))
register(JobKind(rereading.JOB_KIND, Rereading, rereading.compare, rereading.store_comparison))
backlogs.register(rereading.BACKLOG)

from apps.analyses import rejudging, services
from apps.analyses.models import Analysis
from apps.evidence.models import Rejudgement
from apps.jobs import backlogs
from apps.jobs.kinds import JobKind, register

register(JobKind(services.JOB_KIND, Analysis, services.compute_result, rejudging.store_new_result))
register(JobKind(rejudging.JOB_KIND, Rejudgement, rejudging.judge, rejudging.store_judgement))
backlogs.register(rejudging.BACKLOG)

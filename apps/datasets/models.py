from typing import Any

from django.db import models
from django.urls import reverse

from apps.accounts.models import User
from apps.jobs.models import Job, Status
from apps.studies.models import ModelVersion, StudyRecord
from apps.studies.roles import Side
from apps.web.models import ExactJSONField
from vva import editions

UNREAD = (Status.FAILED, Status.CANCELLED)


class Dataset(StudyRecord):
    """An uploaded file, and the table that a worker read from it. Neither ever changes."""

    class Source(models.TextChoices):
        MODEL = "model", "Model output"
        SYSTEM = "system", "System observations"
        OTHER = "other", "Other data"

    name = models.CharField(max_length=200, help_text="By default, the file's name.")
    description = models.TextField(blank=True, help_text="How, when and under which conditions the data were gathered.")
    conditions = ExactJSONField(default=list, blank=True, help_text="Those conditions as named parameter ranges.")
    source = models.CharField(max_length=10, choices=Source)
    model_version = models.ForeignKey(ModelVersion, models.PROTECT, null=True, blank=True, related_name="+")
    supersedes = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="successors")
    filename = models.CharField(max_length=200)
    size = models.PositiveBigIntegerField()
    sha256 = models.CharField(max_length=64)
    options = ExactJSONField(default=dict, blank=True, help_text="How to read the file, where it is not left to guess.")
    edition = models.PositiveSmallIntegerField(
        default=editions.FIRST, help_text="The edition of the rules by which the file is read."
    )
    uploaded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    side = models.CharField(max_length=15, choices=Side)
    withdrawal_reason = models.TextField(blank=True)
    job = models.OneToOneField(Job, models.PROTECT, related_name="+")
    table_sha256 = models.CharField(max_length=64, blank=True, help_text="Of the table as read, stored as Parquet.")
    rows = models.PositiveBigIntegerField(null=True, blank=True)
    summary = ExactJSONField(null=True, blank=True, help_text="What `vva table --json` prints for the file.")
    preview = ExactJSONField(null=True, blank=True, help_text="The first rows.")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("dataset", args=[self.pk])

    @property
    def columns(self) -> list[dict[str, Any]]:
        return list(self.summary["columns"]) if self.summary else []


def live_successors(dataset: Any) -> models.QuerySet[Dataset]:
    """An upload that could not be read replaces nothing."""
    return Dataset.objects.filter(supersedes=dataset).exclude(job__status__in=UNREAD)

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from django.core.files import File
from django.core.files.base import ContentFile
from django.db import transaction

from apps.accounts.models import User
from apps.audit import files
from apps.audit import services as audit
from apps.datasets.models import UNREAD, Dataset, live_successors
from apps.datasets.packing import as_one_file
from apps.jobs import services as jobs
from apps.jobs.kinds import Progress
from apps.jobs.models import Status
from apps.studies import policy
from apps.studies.models import Membership, ModelVersion, Study
from apps.studies.ranges import checked_ranges
from apps.studies.roles import Ability
from apps.web.errors import Conflict, Invalid, require_text
from apps.web.models import save_valid
from vva import InputError, editions, stats, tables

JOB_KIND = "dataset"
PASTED_NAME = "pasted-cells.txt"
LONGEST_PREVIEW_CELL = 100


def upload_dataset(
    *,
    actor: User,
    study: Study,
    source: str,
    file: File[Any] | Sequence[File[Any]] | None = None,
    paths: Sequence[str] = (),
    text: str = "",
    name: str = "",
    description: str = "",
    conditions: Any = None,
    model_version: ModelVersion | None = None,
    supersedes: Dataset | None = None,
    options: Mapping[str, Any] | None = None,
) -> Dataset:
    """Keep a file, or pasted `text`, and have a worker read it. The system's data belong to no version of the model.

    Several files are kept as one zip, and become one table. `paths` gives each one's place in its folder.
    """
    policy.require(actor, study, Ability.TEST)
    policy.require_same_study(study, "model_version", model_version)
    policy.require_same_study(study, "supersedes", supersedes)
    given = [file] if isinstance(file, File) else list(file or ())
    if bool(given) == bool(text.strip()):
        raise Invalid("Give either a file or pasted cells.", field="file")
    dataset = Dataset(study=study, source=source, description=description, options=_checked(options or {}))
    dataset.conditions = checked_ranges(conditions or [], "conditions")
    with as_one_file(given or [ContentFile(text.encode(), PASTED_NAME)], paths) as one:
        dataset.sha256, dataset.filename, dataset.size = files.store_upload(one), files.upload_name(one), one.size
    dataset.name = name or dataset.filename
    with transaction.atomic():
        member = policy.authorize(actor, study, Ability.TEST)
        if source != Dataset.Source.SYSTEM:
            dataset.model_version = model_version or study.current_version()
        dataset.options = _codes_for_missing(dataset, supersedes) | dataset.options
        return _add(member, dataset, supersedes, "dataset.uploaded")


def _codes_for_missing(new: Dataset, replaced: Dataset | None) -> dict[str, Any]:
    """A code such as -999 carries over to the next file of the same data, where it would pass for a number unseen."""
    earlier = replaced or Dataset.objects.filter(study=new.study, name=new.name, source=new.source).first()
    return {"missing": earlier.options["missing"]} if earlier and "missing" in earlier.options else {}


@transaction.atomic
def correct_reading(*, actor: User, dataset: Dataset, options: Mapping[str, Any]) -> Dataset:
    """A new version of the dataset: the same bytes, of the same model version, read with these options."""
    member = policy.authorize(actor, dataset, Ability.TEST)
    old = Dataset.objects.select_related("job").get(pk=dataset.pk)
    if old.withdrawal_reason:
        raise Conflict("The dataset is withdrawn.")
    kept = ("study", "name", "description", "conditions", "source", "model_version", "filename", "size", "sha256")
    corrected = Dataset(options=_checked(options), **{name: getattr(old, name) for name in kept})
    if (corrected.options, editions.CURRENT) == (old.options, old.edition) and old.job.status == Status.DONE:
        raise Invalid("These are the options that it was read with.")
    return _add(member, corrected, old, "dataset.corrected")


def _checked(options: Mapping[str, Any]) -> dict[str, Any]:
    try:
        return tables.ReadOptions.checked(options).model_dump(exclude_none=True)
    except InputError as error:
        raise Invalid(str(error), field=error.parameter) from None


def _add(member: Membership, dataset: Dataset, old: Dataset | None, action: str) -> Dataset:
    dataset.supersedes = _replaceable(member, old, dataset.source) if old else None
    dataset.uploaded_by, dataset.side = member.user, member.side or ""
    dataset.edition = editions.CURRENT
    dataset.job = jobs.enqueue(JOB_KIND, actor=member.user, study_id=member.study_id)
    save_valid(dataset)
    audit.record(
        member.user,
        action,
        dataset,
        files=[dataset.sha256],
        seal=(
            "name",
            "description",
            "conditions",
            "source",
            "model_version",
            "supersedes",
            "sha256",
            "options",
            "edition",
            "side",
        ),
        filename=dataset.filename,
        source=dataset.source,
        sha256=dataset.sha256,
        options=dataset.options,
        model_version=dataset.model_version,
        supersedes=dataset.supersedes_id,
    )
    return dataset


def _replaceable(member: Membership, old: Dataset, source: str) -> Dataset:
    old = Dataset.objects.get(pk=old.pk)
    # A replacement that could not be read replaced nothing, so its own successor must take over that task.
    while old.job.status in UNREAD and old.supersedes:
        old = old.supersedes
    policy.require_own_side(member, old.side, "replace this dataset")
    if successor := live_successors(old).first():
        message = f"'{old}' has been superseded already. Replace its successor, '{successor}'."
        raise Conflict(message, field="supersedes")
    if old.source != source:
        raise Invalid(f"'{old}' holds {old.get_source_display().lower()}, so its successor must too.", field="source")
    return old


@transaction.atomic
def withdraw_dataset(*, actor: User, dataset: Dataset, reason: str) -> Dataset:
    """All evidence from it turns stale. The file stays."""
    member = policy.authorize(actor, dataset, Ability.TEST)
    dataset = Dataset.objects.get(pk=dataset.pk)
    policy.require_own_side(member, dataset.side, "withdraw this dataset")
    if dataset.withdrawal_reason:
        raise Conflict("The dataset is withdrawn already.")
    dataset.withdrawal_reason = require_text(reason, "reason", "Say why the dataset is withdrawn.")
    dataset.save(update_fields=["withdrawal_reason"])
    audit.record(actor, "dataset.withdrawn", dataset, seal=("withdrawal_reason",), reason=reason)
    return dataset


@dataclass(frozen=True)
class Reading:
    table_sha256: str
    summary: dict[str, Any]
    preview: list[list[Any]]


def read_dataset(dataset: Dataset, progress: Progress) -> Reading:
    with files.local_path(dataset.sha256) as original:
        table = tables.read(original, edition=dataset.edition, **dataset.options)
    progress(0.6)
    preview = [[c[:LONGEST_PREVIEW_CELL] if isinstance(c, str) else c for c in row] for row in table.preview()]
    with ThreadPoolExecutor() as pool:  # One waits for the disk while the other computes.
        summary = pool.submit(table.describe)
        return Reading(_store_table(table), summary.result(), preview)


def _store_table(table: tables.Table) -> str:
    with files.scratch_folder() as folder:
        table.save(folder / "table")
        return files.store_scratch(folder / "table")


def store_reading(dataset: Dataset, reading: Reading) -> None:
    dataset.table_sha256, dataset.summary, dataset.preview = reading.table_sha256, reading.summary, reading.preview
    dataset.rows = reading.summary["rows"]
    dataset.save()
    audit.record(
        dataset.uploaded_by,
        "dataset.read",
        dataset,
        files=[reading.table_sha256],
        seal=("table_sha256", "rows", "summary"),
        by="worker",
        rows=dataset.rows,
        columns=len(dataset.columns),
        notes=reading.summary["notes"],
        versions=stats.library_versions(),
    )

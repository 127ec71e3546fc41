"""The page on which a criterion is stated as a sentence, and run."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from apps.accounts.queries import current_user
from apps.analyses import services
from apps.analyses.forms.question import QuestionForm, datasets_to_ask_of
from apps.analyses.views import is_sent
from apps.studies.models import Criterion, IntendedUse, Study
from apps.studies.pages import study_page
from apps.studies.roles import Ability
from apps.web.pages import form_page

NO_DATA = "Once the study has data, a criterion and its test can be stated in one sentence from their columns."


@study_page(Study, Ability.DEFINE)
def new_criterion(request: HttpRequest, study: Study) -> HttpResponse:
    uses = IntendedUse.objects.filter(study=study)
    named = request.GET.get("use", "")
    if not (use := (uses.filter(pk=int(named)) if named.isdecimal() and len(named) < 19 else uses).first()):
        messages.info(request, "A criterion belongs to an intended use, so state that first.")
        return redirect("use-create", study.pk)
    return _page(request, study, None) or redirect("criterion-create", use.pk)


@study_page(Criterion, Ability.DEFINE)
def criterion_question(request: HttpRequest, criterion: Criterion) -> HttpResponse:
    return _page(request, criterion.study, criterion) or redirect("criterion-test", criterion.pk)


def _page(request: HttpRequest, study: Study, criterion: Criterion | None) -> HttpResponse | None:
    """None while there are no columns to complete the sentence from."""
    if not (datasets := datasets_to_ask_of(study)):
        messages.info(request, NO_DATA)
        return None
    answers = request.POST if request.method == "POST" else request.GET

    def act(data: dict[str, Any]) -> Any:
        stated, analysis = services.state_criterion(actor=current_user(request), run="later" not in answers, **data)
        return analysis or stated.intended_use

    form = QuestionForm(study, datasets, answers, bound=is_sent(request), criterion=criterion)
    return form_page(request, form, act, template="analyses/question.html", criterion=criterion, section="uses")

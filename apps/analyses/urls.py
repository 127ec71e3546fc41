from django.urls import path

from apps.analyses import guidance_views, question_views, rerun_views, views

urlpatterns = [
    path("studies/<int:pk>/analyses/", views.analysis_list, name="analysis-list"),
    path("studies/<int:pk>/analyses/new/", views.analysis_create, name="analysis-create"),
    path("studies/<int:pk>/criteria/new/", question_views.new_criterion, name="question-create"),
    path("criteria/<int:pk>/question/", question_views.criterion_question, name="criterion-question"),
    path("criteria/<int:pk>/test/", views.criterion_test, name="criterion-test"),
    path("analyses/<int:pk>/", views.analysis_detail, name="analysis"),
    path("analyses/<int:pk>/again/", views.analysis_again, name="analysis-again"),
    path("analyses/<int:pk>/cancel/", views.analysis_cancel, name="analysis-cancel"),
    path("analyses/<int:pk>/figures/<int:number>.svg", views.analysis_figure, name="analysis-figure"),
    path("catalog/methods/", guidance_views.method_list, name="method-list"),
    path("catalog/methods/<slug:slug>/", guidance_views.method_detail, name="method"),
    path("sample-size/", guidance_views.sample_size, name="sample-size"),
    path("studies/<int:pk>/which-test/", guidance_views.which_test, name="which-test"),
    path("studies/<int:pk>/reruns/", rerun_views.overview, name="reruns"),
    path("studies/<int:pk>/reruns/start/", rerun_views.start, name="reruns-start"),
    path("studies/<int:pk>/reruns/submit/", rerun_views.submit, name="reruns-submit"),
]

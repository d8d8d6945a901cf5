"""Include this at `TYPE_BASE_URI`, and every `type` URI opens."""

from django.urls import path

from django_problems import views

__all__ = ["app_name", "urlpatterns"]

app_name = "django_problems"
urlpatterns = [
    path("", views.index, name="index"),
    path("<str:code>", views.problem_type, name="type"),
]

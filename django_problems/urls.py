"""Include this at `TYPE_BASE_URI`, and every `type` URI opens."""

from django.urls import path, register_converter
from django.urls.converters import StringConverter

from django_problems import views

__all__ = ["app_name", "urlpatterns"]


class _KnownCode(StringConverter):
    """Matches only a type's code, so that the project's routes under our prefix stay reachable."""

    def to_python(self, value: str) -> str:
        from django_problems._base import find_type
        from django_problems._contract import find_unlisted_type
        from django_problems._request import default_format

        # Not catalog_types(), which would inspect every view on each request to such a route.
        if not (find_type(value) or find_unlisted_type(value, default_format())):
            raise ValueError(f"There is no problem type {value!r}.")
        return value


register_converter(_KnownCode, "django_problems_code")

app_name = "django_problems"
urlpatterns = [
    path("", views.index, name="index"),
    path("<django_problems_code:code>/", views.problem_type),
    path("<str:code>", views.problem_type, name="type"),
]

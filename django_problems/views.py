"""The views behind `type` URIs. Each loads its code when it is first visited."""

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe
from django.views.decorators.vary import vary_on_headers

# Reached through `django_problems.urls`.
__all__: list[str] = []


@login_not_required
@require_safe
@vary_on_headers("Accept")
def index(request: HttpRequest) -> HttpResponse:
    from django_problems._contract import index_page

    return index_page(request)


@login_not_required
@require_safe
@vary_on_headers("Accept")
def problem_type(request: HttpRequest, code: str) -> HttpResponse:
    from django_problems._contract import type_page

    return type_page(request, code)

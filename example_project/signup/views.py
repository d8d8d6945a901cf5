"""A sign-up page. Its script is static/signup/signup.js."""

from io import StringIO

from django.core.management import call_command
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render


def page(request: HttpRequest) -> HttpResponse:
    api = f"http://127.0.0.1:{request.get_port()}/api"
    return render(request, "signup/page.html", {"api": api})


def messages(request: HttpRequest, language: str) -> HttpResponse:
    """Return the messages export. A front end with a build step would save it as a file."""
    export = StringIO()
    call_command("problems", format="messages", language=language, stdout=export)
    return HttpResponse(export.getvalue(), content_type="application/json")

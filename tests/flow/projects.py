"""Generated projects: views in layers of transactions, base views, handlers and middleware."""

import random
from contextlib import ExitStack, suppress
from types import SimpleNamespace

from django.core import exceptions as django
from django.db import connections, transaction
from django.db.models import ProtectedError
from django.http import Http404, HttpResponse
from django.test import RequestFactory
from rest_framework import exceptions as drf
from rest_framework.response import Response
from rest_framework.settings import api_settings
from rest_framework.views import APIView

from django_problems import exceptions as problems
from tests.shop.models import Shelf

# What the project under test is, and what has happened in it.
now = SimpleNamespace()


def fail_with(exc_class, *arguments):
    def fail(alias):
        raise exc_class(*arguments)

    return fail


def break_unique(alias):
    Shelf.objects.using(alias).bulk_create([Shelf(slug="twin") for _ in "ab"])


def fail_on_commit(alias):
    transaction.on_commit(lambda: fail_with(django.ValidationError, "No.")(alias), alias)


FAILURES = {
    "DRF's 404": fail_with(drf.NotFound),
    "Django's 404": fail_with(Http404),
    "Django's 403": fail_with(django.PermissionDenied),
    "our 409": fail_with(problems.Conflict),
    "our 500": fail_with(problems.ServerError),
    "BadRequest": fail_with(django.BadRequest),
    "SuspiciousOperation": fail_with(django.SuspiciousOperation),
    "ValidationError": fail_with(django.ValidationError, "No."),
    "protected": fail_with(ProtectedError, "No.", set()),
    "mapped": fail_with(TimeoutError),
    "bug": fail_with(ZeroDivisionError),
    "unique": break_unique,
    "refused value": lambda alias: Shelf.objects.using(alias).filter(pk="seven"),
    "on_commit": fail_on_commit,
}


def write(name):
    for alias in now.aliases:
        Shelf.objects.using(alias).create(slug=name)
        transaction.on_commit(lambda alias=alias: now.callbacks.add((alias, name)), alias)


class Transactions:
    """A project's middleware: it may open transactions, and it watches for exceptions."""

    def __init__(self, get_response):
        self.get_response = get_response

    def __call__(self, request):
        with ExitStack() as stack:
            for alias in now.aliases if now.middleware != "no transaction" else ():
                stack.enter_context(transaction.atomic(alias))
            write("middleware")
            response = self.get_response(request)
            if now.middleware == "rolls back on 5xx" and response.status_code >= 500:
                for alias in now.aliases:
                    transaction.set_rollback(True, alias)
        if now.rebuilds_response:
            return HttpResponse(response.content, status=response.status_code)
        return response

    def process_exception(self, request, exception):
        now.seen.append(type(exception))


class AnswersAgain:
    def dispatch(self, request, *args, **kwargs):
        try:
            with transaction.atomic(now.aliases[0]):
                return super().dispatch(request, *args, **kwargs)
        except Exception as exc:
            return self.finalize_response(self.request, self.handle_exception(exc))


class CatchesInDispatch:
    def dispatch(self, request, *args, **kwargs):
        try:
            return super().dispatch(request, *args, **kwargs)
        except ProtectedError:
            return self.finalize_response(self.request, Response(status=418))


class WatchesHandleException:
    def handle_exception(self, exc):
        try:
            return super().handle_exception(exc)
        except Exception as unhandled:
            if not now.is_wrapped:  # A wrapping handler gets our answer, so nothing is raised here.
                now.seen.append(("handle_exception", type(unhandled)))
            raise


class QueriesInFinalize:
    def finalize_response(self, request, response, *args, **kwargs):
        with suppress(transaction.TransactionManagementError):
            response["X-Rows"] = Shelf.objects.using(now.aliases[0]).count()
        return super().finalize_response(request, response, *args, **kwargs)


class NeedsAnAttribute:
    """Its finalize_response() is ready only for the exceptions that stock DRF answers."""

    def handle_exception(self, exc):
        if isinstance(exc, drf.APIException | Http404 | django.PermissionDenied):
            self.outcome = "refused"
        return super().handle_exception(exc)

    def finalize_response(self, request, response, *args, **kwargs):
        if getattr(response, "exception", False):
            response["X-Outcome"] = self.outcome
        return super().finalize_response(request, response, *args, **kwargs)


class WritesInInitial:
    def initial(self, request, *args, **kwargs):
        super().initial(request, *args, **kwargs)
        write(f"initial-{type(self).__name__}")


MIXINS = [
    AnswersAgain,
    CatchesInDispatch,
    WatchesHandleException,
    QueriesInFinalize,
    NeedsAnAttribute,
    WritesInInitial,
]


def adding_handler(exc, context):
    response = api_settings.EXCEPTION_HANDLER(exc, context)
    if response is not None:
        response["X-Wrapped"] = "yes"
    return response


def replacing_handler(exc, context):
    response = api_settings.EXCEPTION_HANDLER(exc, context)
    return response and Response({"error": response.data}, response.status_code)


def drf_view(name, post, rng):
    mixins = rng.sample(MIXINS, rng.choice([0, 0, 1, 1, 2]))
    attributes = {"post": post, "get_exception_handler": lambda view: now.handler()}
    return type(name, (*mixins, APIView), attributes).as_view()


def innermost(kind, fail):
    """The method of the view that fails. It may catch its own exception."""

    def post(view, request):
        write("view")
        if now.session == "assigned":
            request.session["paid"] = True
        elif now.session == "changed in place":
            request.session["cart"].clear()
        if kind == "lets it out":
            fail()
            return Response()
        try:
            with transaction.atomic(now.aliases[0]), transaction.atomic(now.aliases[1]):
                fail()
        except Exception as exc:
            if kind == "calls handle_exception":
                return view.handle_exception(exc)
            view.get_exception_handler()(exc, view.get_exception_handler_context())
        return Response(status=207)

    return post


def wrapped(view, number, rng, can_leave):
    """The view inside one more layer, which writes a row before it goes on."""
    kinds = ["atomic", "atomic", "atomic", "plain view", "DRF view", "DRF view, new request"]
    # A view can catch only what leaves the view that it has called.
    kind = rng.choice([*kinds, "DRF view that catches"] if can_leave else kinds)
    if kind == "atomic":
        return transaction.atomic(rng.choice(now.aliases), savepoint=rng.random() < 0.8)(view)

    def layer(request):
        write(f"before-{number}")
        request = getattr(request, "_request", request)
        if "new" in kind:
            session, request = (
                getattr(request, "session", None),
                RequestFactory().post("/?id=seven"),
            )
            request.session = session
        try:
            response = view(request)
        except Exception:
            if "catches" not in kind:
                raise
            return HttpResponse(status=500)
        if can_leave and response.status_code < 400:
            write(f"after-{number}")
        return response

    if kind == "plain view":
        return layer
    return drf_view(f"Layer{number}", lambda view, request: layer(request), rng)


def generate(seed, aliases, can_leave):
    """Return a project's view, and the name of its failure. The rest of it is in `now`."""
    rng = random.Random(seed)
    now.aliases = aliases
    now.middleware = rng.choice(["no transaction", "no transaction", "atomic", "rolls back on 5xx"])
    now.rebuilds_response = rng.random() < 0.2
    now.session = rng.choice([None, None, "assigned", "changed in place"])
    now.saves_every_request = rng.random() < 0.5
    wrapper = rng.choice([None, None, None, adding_handler, replacing_handler])
    now.is_wrapped = wrapper is not None
    now.handler = lambda: wrapper or api_settings.EXCEPTION_HANDLER
    for alias in aliases:
        connections.settings[alias]["ATOMIC_REQUESTS"] = rng.random() < 0.5

    failure, failing_alias = list(FAILURES)[seed % len(FAILURES)], rng.choice(aliases)
    now.kind = rng.choice(["lets it out"] * 4 + ["calls handle_exception", "asks for a body"])
    view = drf_view("View", innermost(now.kind, lambda: FAILURES[failure](failing_alias)), rng)
    for number in range(rng.randrange(5)):
        view = wrapped(view, number, rng, can_leave)
    if rng.random() < 0.2:
        view = transaction.non_atomic_requests(rng.choice(aliases))(view)
    return view, failure

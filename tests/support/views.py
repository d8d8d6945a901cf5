"""Views made to order."""

from rest_framework.response import Response
from rest_framework.views import APIView

MIDDLEWARE = "django_problems.middleware.ProblemMiddleware"


def api(handler=lambda request: Response({"ok": True}), **attributes):
    """A DRF view that answers each method with `handler(request)`."""
    methods = dict.fromkeys(("get", "post", "delete"), lambda self, request: handler(request))
    return type("View", (APIView,), {**methods, **attributes}).as_view()


def throw(exc):
    def view(request):
        raise exc

    return view


def validating(serializer_class, **kwargs):
    def handler(request):
        serializer_class(data=request.data, **kwargs).is_valid(raise_exception=True)
        return Response(status=204)

    return api(handler)

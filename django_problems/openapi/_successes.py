"""What this package changes in the responses that drf-spectacular has described."""

from django_problems._values import object_schema
from django_problems.openapi._components import LIMIT_HEADERS, Components
from django_problems.openapi._operation import Operation
from django_problems.openapi._throttling import has_limit_headers
from django_problems.renderers import EnvelopeJSONRenderer

_WITHOUT_BODY = ("204", "205")


def wrap_successes(operation: Operation) -> None:
    """Describe the successes as `EnvelopeJSONRenderer` sends them, if the view has it."""
    if not any(isinstance(each, EnvelopeJSONRenderer) for each in operation.renderers):
        return
    for status, response in operation.responses.items():
        if not status.startswith("2") or status in _WITHOUT_BODY:
            continue
        # Where no body is described, the renderer still sends one. Its `data` may be anything.
        content = response.setdefault("content", {"application/json": {}})
        body = content.get("application/json")
        if body is None:
            continue
        properties = {
            "success": {"type": "boolean", "enum": [True]},
            "data": body.get("schema", {}),
        }
        body["schema"] = object_schema(properties, required=properties)
        for example in body.get("examples", {}).values():
            if "value" in example:
                example["value"] = {"success": True, "data": example["value"]}


def add_limit_headers(operation: Operation, components: Components) -> None:
    """List the X-RateLimit-* headers on each described response that has them."""
    for status, response in operation.responses.items():
        if has_limit_headers(operation, status):
            headers = {name: components.header(name) for name in LIMIT_HEADERS}
            response["headers"] = headers | response.get("headers", {})

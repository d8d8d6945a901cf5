"""Errors and values that several test modules use."""

from rest_framework import exceptions as drf

TOO_LONG = drf.ValidationError({"addresses": [{"city": [drf.ErrorDetail("Too long.", "long")]}]})


CATALOG = [
    ("InvalidRequest", 400, "invalid_request", drf.ParseError),
    ("ValidationFailed", 400, "validation_error", drf.ValidationError),
    ("PasswordPolicyViolation", 400, "password_policy_violation", drf.APIException),
    ("OAuthError", 400, "oauth_error", drf.APIException),
    ("Unauthorized", 401, "unauthorized", drf.NotAuthenticated),
    ("InvalidCredentials", 401, "invalid_credentials", drf.AuthenticationFailed),
    ("InvalidToken", 401, "invalid_token", drf.AuthenticationFailed),
    ("TokenExpired", 401, "token_expired", drf.AuthenticationFailed),
    ("UnsupportedAuthMode", 401, "unsupported_auth_mode", drf.AuthenticationFailed),
    ("ReauthenticationRequired", 401, "reauthentication_required", drf.AuthenticationFailed),
    ("Forbidden", 403, "forbidden", drf.PermissionDenied),
    ("InsufficientScope", 403, "insufficient_scope", drf.PermissionDenied),
    ("HierarchyViolation", 403, "hierarchy_violation", drf.PermissionDenied),
    ("ProtectedResource", 403, "protected_resource", drf.PermissionDenied),
    ("CrossTenantAccess", 403, "cross_tenant_access", drf.PermissionDenied),
    ("NotFound", 404, "not_found", drf.NotFound),
    ("TenantNotFound", 404, "tenant_not_found", drf.NotFound),
    ("UserNotFound", 404, "user_not_found", drf.NotFound),
    ("RoleNotFound", 404, "role_not_found", drf.NotFound),
    ("PermissionNotFound", 404, "permission_not_found", drf.NotFound),
    ("MethodNotAllowed", 405, "method_not_allowed", drf.MethodNotAllowed),
    ("NotAcceptable", 406, "not_acceptable", drf.NotAcceptable),
    ("Conflict", 409, "conflict", drf.APIException),
    ("PayloadTooLarge", 413, "payload_too_large", drf.APIException),
    ("UnsupportedMediaType", 415, "unsupported_media_type", drf.UnsupportedMediaType),
    ("RateLimited", 429, "rate_limited", drf.Throttled),
    ("SessionLimitExceeded", 429, "session_limit_exceeded", drf.Throttled),
    ("ServerError", 500, "server_error", drf.APIException),
    ("ServiceUnavailable", 503, "service_unavailable", drf.APIException),
]


class PaymentRequired(drf.APIException):
    status_code = 402
    default_code = "card_declined"
    default_detail = "The card was declined."


TRACEPARENT = "00-4bf92f3577b34da6a3ce929d0e0e4736-53995c3f42cd8ad8-01"


def broken(*args):
    raise RuntimeError("broken hook")

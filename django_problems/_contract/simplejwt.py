"""The errors of simplejwt's views and authenticators, which list no `problems`."""

from django.utils.module_loading import import_string
from rest_framework.exceptions import APIException, AuthenticationFailed

from django_problems._values import dotted_name

_PACKAGE = "rest_framework_simplejwt"


class _NoActiveAccount(AuthenticationFailed):
    """simplejwt has no class for this. It passes the code to `AuthenticationFailed`."""

    def __init__(self) -> None:
        serializer = import_string(f"{_PACKAGE}.serializers.TokenObtainSerializer")
        code = "no_active_account"
        super().__init__(serializer.default_error_messages[code], code)


def simplejwt_exceptions(instance: object) -> list[type[APIException]]:
    """Return what a view or an authenticator raises, if it is one of simplejwt's."""
    if _is_a(instance, "views.TokenObtainPairView", "views.TokenObtainSlidingView"):
        return [_NoActiveAccount]
    if not _is_a(instance, "views.TokenViewBase", "authentication.JWTAuthentication"):
        return []
    invalid_token = import_string(f"{_PACKAGE}.exceptions.InvalidToken")
    if _is_a(instance, "views.TokenRefreshView"):
        return [_NoActiveAccount, invalid_token]
    return [invalid_token]


def _is_a(instance: object, *class_names: str) -> bool:
    """Return whether this is an instance of one of simplejwt's classes, without importing it."""
    bases = {dotted_name(base) for base in type(instance).__mro__}
    return any(f"{_PACKAGE}.{name}" in bases for name in class_names)

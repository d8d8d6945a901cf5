"""The errors of simplejwt's views and authenticators, which list no `problems`."""

from django.utils.module_loading import import_string
from rest_framework.exceptions import APIException, AuthenticationFailed

from django_problems._values import class_names

_PACKAGE = "rest_framework_simplejwt"
_VIEWS = f"{_PACKAGE}.views"


class _NoActiveAccount(AuthenticationFailed):
    """simplejwt has no class for this. It passes the code to `AuthenticationFailed`."""

    def __init__(self) -> None:
        serializer = import_string(f"{_PACKAGE}.serializers.TokenObtainSerializer")
        code = "no_active_account"
        super().__init__(serializer.default_error_messages[code], code)


def simplejwt_exceptions(instance: object) -> list[type[APIException]]:
    """Return what a view or an authenticator raises, if it is one of simplejwt's."""
    bases = class_names(type(instance))
    if bases & {f"{_VIEWS}.TokenObtainPairView", f"{_VIEWS}.TokenObtainSlidingView"}:
        return [_NoActiveAccount]
    if not bases & {f"{_VIEWS}.TokenViewBase", f"{_PACKAGE}.authentication.JWTAuthentication"}:
        return []
    invalid_token = import_string(f"{_PACKAGE}.exceptions.InvalidToken")
    if f"{_VIEWS}.TokenRefreshView" in bases:
        return [_NoActiveAccount, invalid_token]
    return [invalid_token]

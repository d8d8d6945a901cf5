"""The part of a problem that its type settles: URI, title, business code and i18n key."""

from django.utils.translation import get_language

from django_problems import exceptions
from django_problems._conf import cached, conf
from django_problems._registry import find, type_uri
from django_problems._text import TRANSLATION_SETTINGS, phrase, sentence, snake_case, translate
from django_problems.exceptions import ProblemException
from django_problems.problem import Problem

BY_STATUS: dict[int, type[ProblemException]] = {
    cls.status_code: cls
    for cls in (
        exceptions.InvalidRequest,
        exceptions.Unauthorized,
        exceptions.Forbidden,
        exceptions.NotFound,
        exceptions.MethodNotAllowed,
        exceptions.NotAcceptable,
        exceptions.Conflict,
        exceptions.PayloadTooLarge,
        exceptions.UnsupportedMediaType,
        exceptions.RateLimited,
        exceptions.ServerError,
        exceptions.ServiceUnavailable,
    )
}


def of_type(cls: type[ProblemException]) -> Problem:
    return _of_type(cls, get_language())


@cached(*TRANSLATION_SETTINGS, size=1024)
def _of_type(cls: type[ProblemException], language: str | None) -> Problem:
    code = cls.default_code
    title = translate(cls.title, fallback=sentence(code))
    detail = translate(cls.default_detail, fallback=title)
    return _problem(cls.status_code, code, title).replace(
        type=type_uri(code),
        # A template is of no use without the members of an occurrence.
        detail=title if "{" in detail else detail,
        business_code=conf().BUSINESS_CODES.get(code, cls.business_code),
        i18n_key=cls.i18n_key or conf().I18N_KEY_PREFIX + code,
    )


def of_status(status: int) -> Problem:
    if status in BY_STATUS:
        return of_type(BY_STATUS[status])
    return _problem(status, snake_case(phrase(status)), phrase(status))


def of_code(code: str, status: int) -> Problem:
    """The problem for a code that was given where the exception was raised, or by another app."""
    if cls := find(code):
        return of_type(cls).replace(status=status)
    return _problem(status, code, sentence(code)).replace(type=type_uri(code))


def _problem(status: int, code: str, title: str) -> Problem:
    return Problem(
        status=status,
        code=code,
        title=title,
        detail=title,
        business_code=conf().BUSINESS_CODES.get(code),
        i18n_key=conf().I18N_KEY_PREFIX + code,
    )

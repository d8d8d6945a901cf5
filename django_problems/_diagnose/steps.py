"""The questions that lead to a verdict, in the order in which they are asked."""

from collections.abc import Callable

from django.http import HttpRequest

from django_problems._conf import conf, logger
from django_problems._diagnose.frames import is_from_on_commit
from django_problems._diagnose.known_exceptions import diagnose_known_exception
from django_problems._diagnose.on_demand import diagnose_refused_value
from django_problems._diagnose.outages import diagnose_outage
from django_problems._diagnose.verdicts import Diagnosis, Verdict


def _diagnose_refused_value_if_wanted(exc: BaseException, request: HttpRequest) -> Diagnosis | None:
    return diagnose_refused_value(exc, request) if conf().INFER_CLIENT_ERRORS else None


# The first step that returns a diagnosis decides.
_STEPS: tuple[Callable[[BaseException, HttpRequest], Diagnosis | None], ...] = (
    diagnose_known_exception,
    diagnose_outage,
    _diagnose_refused_value_if_wanted,
)


def diagnose(exc: BaseException, request: HttpRequest) -> Diagnosis:
    """Return the diagnosis of an exception. This never raises.

    Pass DRF's request where there is one, because that has the parsed body.
    """
    if is_from_on_commit(exc):
        # The writes are committed, so any answer but a 500 would invite the client to repeat them.
        return Diagnosis(exc, Verdict.BUG)
    for step in _STEPS:
        try:
            diagnosis = step(exc, request)
        except Exception:
            logger.exception("The cause of a %s could not be looked for.", type(exc).__name__)
            return Diagnosis(exc, Verdict.BUG)
        if diagnosis is None:
            continue
        if diagnosis.verdict is Verdict.INFERRED and not conf().INFER_CLIENT_ERRORS:
            return Diagnosis(exc, Verdict.BUG)
        return diagnosis
    return Diagnosis(exc, Verdict.BUG)

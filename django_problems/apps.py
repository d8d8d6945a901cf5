import logging

from django.apps import AppConfig
from django.core.signals import got_request_exception
from django.utils.module_loading import autodiscover_modules


class ProblemsConfig(AppConfig):
    name = "django_problems"
    verbose_name = "Problems"

    def ready(self) -> None:
        # These import DRF, which needs the app registry.
        from django_problems import checks
        from django_problems._response import note_crash, structure

        autodiscover_modules("problems")
        checks.register_all()
        got_request_exception.connect(note_crash)
        logging.getLogger("django.request").addFilter(structure)

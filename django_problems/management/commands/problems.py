from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import translation

from django_problems._contract import EXPORTS, breaking_changes, entries, read_export
from django_problems._request import import_views


class Command(BaseCommand):
    help = "Lists the API's problem types, or checks them against a saved export."

    def add_arguments(self, parser: CommandParser) -> None:
        task = parser.add_mutually_exclusive_group()
        task.add_argument("--format", choices=list(EXPORTS), help="what to write (default: table)")
        task.add_argument(
            "--check",
            metavar="FILE",
            help="fail if a type in this `json` export has been removed or changed",
        )
        parser.add_argument("--language", help="of titles and messages (default: LANGUAGE_CODE)")

    def handle(self, *args: Any, **options: Any) -> None:
        import_views()
        with translation.override(_language(options["language"])):
            if options["check"] is not None:
                self.stdout.write(_check(Path(options["check"])))
            else:
                self.stdout.write(EXPORTS[options["format"] or "table"]())


def _language(given: str | None) -> str:
    if given is None:
        return str(settings.LANGUAGE_CODE)
    code = translation.to_language(given)
    if not translation.check_for_language(code):
        raise CommandError(f"There are no translations for the language {given!r}.")
    return code


def _check(path: Path) -> str:
    try:
        saved = read_export(path.read_bytes())
    except OSError as exc:
        raise CommandError(f"{path} cannot be read: {exc.strerror}.") from exc
    except ValueError as exc:
        raise CommandError(
            f"{path} is not a catalog export: {exc}. "
            "Make one with `manage.py problems --format json`."
        ) from exc
    if changes := list(breaking_changes(saved, entries())):
        listed = "".join(f"\n  {change}" for change in changes)
        raise CommandError(f"These changes since {path} can break clients:{listed}")
    return f"All {len(saved)} problem types in {path} are unchanged."

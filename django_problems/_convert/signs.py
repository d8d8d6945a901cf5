"""What an exception says about its origin, apart from its message."""

import sqlite3
import traceback
from types import FrameType

from django import db


def frames_of(exc: BaseException) -> list[FrameType]:
    """The frames that it passed through. The last one raised it."""
    return [frame for frame, _line in traceback.walk_tb(exc.__traceback__)]


def places_of(exc: BaseException) -> list[tuple[str, str]]:
    """The module and the function of each of those frames."""
    return [(each.f_globals.get("__name__", ""), each.f_code.co_name) for each in frames_of(exc)]


def signs_of(exc: BaseException) -> set[str | int]:
    """An error's dotted classes, and its driver's code. Messages follow a server's language."""
    error = exc.__cause__ or exc if isinstance(exc, db.Error) else exc
    signs: set[str | int] = {f"{cls.__module__}.{cls.__name__}" for cls in type(error).__mro__}
    if isinstance(error, sqlite3.Error):
        # SQLite has one code for most errors, and speaks only English.
        signs.add(str(error).partition(" (")[0])
    if isinstance(exc, db.Error) and error.args and type(error.args[0]) is int:
        signs.add(error.args[0])  # MySQL.
    codes = (getattr(error, name, None) for name in ("sqlstate", "pgcode", "sqlite_errorname"))
    return signs.union(code for code in codes if isinstance(code, str))

from django.conf import settings

_UNFIT = {
    "DummyCache": "stores nothing",
    "LocMemCache": "belongs to one process",
    "FileBasedCache": "belongs to one machine, and drops entries when it is full",
    "DatabaseCache": "drops entries when it is full, and cannot count atomically",
}


def unfit_because(alias: str) -> str | None:
    """Why a cache cannot be relied on across workers, if that is known."""
    return _UNFIT.get(backend_name(alias))


def backend_name(alias: str) -> str:
    return str(settings.CACHES.get(alias, {}).get("BACKEND", "")).rpartition(".")[2]

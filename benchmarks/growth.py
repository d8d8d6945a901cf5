"""How time, memory and the body grow from 10,000 field errors to 100,000."""

import tracemalloc
from collections.abc import Callable

from django.test import override_settings

from benchmarks.site import bad_rows, requester
from benchmarks.timing import compare


def peak_and_size(request: Callable[[], bytes]) -> tuple[int, int]:
    tracemalloc.start()
    size = len(request())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak, size


def main() -> None:
    print("\nFrom 10,000 errors to 100,000. Linear growth is 10x.")
    ours = "ours, with middleware"
    for contender, most in (("stock DRF", None), (ours, None), (ours, 1000)):
        with override_settings(
            DJANGO_PROBLEMS={"MAX_ERRORS": most}, DATA_UPLOAD_MAX_MEMORY_SIZE=None
        ):
            few, many = (requester(contender, "many", bad_rows(n), 400) for n in (10_000, 100_000))
            time = compare({"few": few, "many": many}, rounds=3, calls=1)["many"].ratio
            (few_peak, few_size), (many_peak, many_size) = peak_and_size(few), peak_and_size(many)
        print(
            f"  {contender:22} MAX_ERRORS={most!s:5} time {time:4.1f}x, "
            f"peak memory {many_peak / few_peak:4.1f}x (to {many_peak / 1e6:.0f} MB), "
            f"body {few_size:,} to {many_size:,} bytes"
        )


if __name__ == "__main__":
    main()

"""The time of whole requests, as a ratio to stock DRF's."""

import logging
import platform
from importlib.metadata import version

from benchmarks.site import CONTENDERS, bad_rows, requester
from benchmarks.timing import compare

# The request's name, data and status; rounds, calls in a round, and the target for our ratio.
CASES = {
    "200": ("ok", None, 200, 400, 50, 1.03),
    "404": ("missing", None, 404, 400, 50, 1.00),
    "3 field errors": ("one", {"sku": "too long to fit", "qty": 0}, 400, 400, 25, 1.02),
    "1,000 field errors": ("many", bad_rows(1_000), 400, 150, 1, 1.07),
    "10,000 field errors": ("many", bad_rows(10_000), 400, 40, 1, 1.07),
}


def main() -> None:
    packages = ", ".join(f"{name} {version(name)}" for name in ("Django", "djangorestframework"))
    print(f"Python {platform.python_version()}, {packages}. Median ratio (quartiles).")
    for label, (name, data, status, rounds, calls, target) in CASES.items():
        contenders = {}
        print(f"\n{label}: the target is {target:.2f}")
        for contender in CONTENDERS:
            request = requester(contender, name, data, status)
            try:
                logging.disable()
                size = len(request())
                contenders[f"{contender:24} {size:>9,} bytes"] = request
            except Exception as exc:
                print(f"  {contender:24} failed: {exc}")
            finally:
                logging.disable(logging.NOTSET)
        for contender, result in compare(contenders, rounds, calls).items():
            print(f"  {contender} {result.seconds * 1e6:>10,.0f} µs  {result}")


if __name__ == "__main__":
    main()

"""The bytecodes that a whole request runs, as a ratio to stock DRF's. It has no noise."""

import platform
from argparse import ArgumentParser

from benchmarks.errors import CASES
from benchmarks.site import requester
from benchmarks.timing import count_bytecodes


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--functions", type=int, default=0, help="list so many that add the most")
    options = parser.parse_args()
    print(f"\nBytecodes on Python {platform.python_version()}: ours, with the middleware.")
    for label in ("200", "404", "3 field errors"):
        name, data, status, _, _ = CASES[label]
        stock = count_bytecodes(requester("stock DRF", name, data, status))
        ours = count_bytecodes(requester("ours, with middleware", name, data, status))
        ratio = ours.total() / stock.total()
        print(f"  {label:16} {ratio:.3f}: {ours.total():,} to stock DRF's {stock.total():,}")
        for function, count in (ours - stock).most_common(options.functions):
            print(f"    {count:+6,} {function}")


if __name__ == "__main__":
    main()

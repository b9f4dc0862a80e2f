"""Plant every wrong constant, sign, transpose and conjugate, and count those that `verify` finds.

    python benchmarks/mutants.py [SUITE ...] [--only NAME ...]

It exits 1 if a mutant is neither caught nor shown to be equivalent.
"""

import argparse
import sys
import time

from harness import print_table

from mutation import equations, formulas
from mutation.tally import STATUSES, Suite, counts, not_caught

SUITES: dict[str, Suite] = {
    "formulas": formulas.mutants,
    "equations": equations.mutants,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of {', '.join(SUITES)}")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="these formulas or equations")
    options = parser.parse_args()
    if unknown := set(options.suites) - SUITES.keys():
        parser.error(f"no suite is called {min(unknown)}; there are {', '.join(SUITES)}")
    chosen = {
        name: [m for m in SUITES[name]() if not options.only or m.subject in options.only]
        for name in options.suites or SUITES
    }
    subjects = {mutant.subject for mutants in chosen.values() for mutant in mutants}
    if unknown := set(options.only or ()) - subjects:
        parser.error(f"there are no mutants of {min(unknown)}")
    rows, survived = [], False
    for name, mutants in chosen.items():
        start = time.process_time()
        results = [(mutant, mutant.fate()) for mutant in mutants]
        rows.append([name, *counts(results), round(time.process_time() - start)])
        survived |= any(fate.status == "survived" for _, fate in results)
        print(*not_caught(results), "", sep="\n", flush=True)
    print_table(["suite", "mutants", *STATUSES, "processor seconds"], rows)
    return int(survived)


if __name__ == "__main__":
    sys.exit(main())

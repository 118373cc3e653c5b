"""The benchmark. Every solve in it is a run of a study, so it resumes, and can use several cores."""

import argparse
import time
from importlib import import_module
from pathlib import Path

from harness import QUICK_CASES, QUICK_SHARE, TIER, show

SOLVING = ("wspsdp", "wcp", "sndp", "pdp", "scsndp", "pooling", "ilrp")
TOOLING = ("startup", "files", "overhead")
"""Only in the full tier, or by name."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="GROUP[.PART]", help=f"of {', '.join(SOLVING + TOOLING)}")
    parser.add_argument("--quick", action="store_true", help="fewer cases and shorter limits: under ten minutes")
    parser.add_argument("--workers", type=int, default=1, help="runs at a time")
    parser.add_argument("--folder", type=Path, help="resume from this folder; by default a new one")
    arguments = parser.parse_args()

    chosen = {}
    for name in arguments.names or SOLVING + TOOLING * (not arguments.quick):
        group = name.partition(".")[0]
        parts = import_module(group).PARTS if group in SOLVING + TOOLING else ()
        named = {f"{group}.{part.__name__}": part for part in parts}
        if not (wanted := {full: part for full, part in named.items() if name in (group, full)}):
            parser.error(f"unknown part {name!r}; choose from {', '.join(named or SOLVING + TOOLING)}")
        chosen |= wanted

    TIER.quick, TIER.workers = arguments.quick, arguments.workers
    TIER.folder = arguments.folder or Path(__file__).with_name(time.strftime("%Y%m%d-%H%M%S.results"))
    print(f"Runs are stored in {TIER.folder}.")
    if TIER.quick:
        print(
            f"Quick tier: each table has {QUICK_CASES} of its cases, and {QUICK_SHARE:.0%} of the times that it states."
        )
    for name, part in chosen.items():
        show(name, part)


if __name__ == "__main__":
    main()

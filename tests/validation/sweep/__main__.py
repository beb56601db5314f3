"""The whole sweep: `python -m tests.validation.sweep [pattern]`. Run it again to resume."""

import argparse
import json
import re
import sys
import time
from collections import defaultdict
from pathlib import Path

from tests.validation.sweep.registry import all_cases
from tests.validation.sweep.tally import sizes

parser = argparse.ArgumentParser(prog="python -m tests.validation.sweep", description=__doc__)
parser.add_argument("pattern", nargs="?", default="", help="of the names of the cases to run")
parser.add_argument("--samples", type=int, default=200)
parser.add_argument("--log", type=Path, default=Path("build/sweep.jsonl"), help="delete to restart")


def main(pattern, samples, log):
    log.parent.mkdir(parents=True, exist_ok=True)
    log.touch()
    done, found, refused = defaultdict(list), [], []
    for name, pvalues in map(json.loads, log.read_text("utf-8").splitlines()):
        done[name] += pvalues
    cases = [case for name, case in all_cases().items() if re.search(pattern, name)]
    for case in cases:
        started = time.process_time()
        if new := [case.pvalues(sample) for sample in range(len(done[case.name]), samples)]:
            with log.open("a", encoding="utf-8") as file:
                file.write(json.dumps([case.name, new]) + "\n")
        seconds = time.process_time() - started
        here = sizes(case.name, done[case.name] + new)
        rates = "  ".join(f"{size.check} {size.rejected / size.samples:.3f}" for size in here)
        tested = max((size.samples for size in here), default=0)
        print(f"{case.name:56}{tested:5}{seconds:4.0f} s  {rates}", flush=True)
        found += here
        refused += [f"{case.name}: mostly refused"] * (2 * tested < samples)
    print(f"\n{len(cases)} cases")
    for check in dict.fromkeys(size.check for size in found):
        rejected, tested = map(sum, zip(*(s[2:] for s in found if s.check == check), strict=True))
        print(f"{check}: {rejected / tested:.4f} of {tested:,} samples")
    chance = 0.05 / max(len(found), 1)
    flagged = [size for size in found if size.too_large(chance) or size.too_small(chance)]
    flagged += refused
    print("Beyond chance:", *flagged or ["none"], sep="\n  ")
    return bool(flagged)


if __name__ == "__main__":
    sys.exit(main(**vars(parser.parse_args())))

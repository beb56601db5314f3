"""Recompute the papers' figures, and print them beside the published ones."""

import argparse
import sys
from collections import Counter

from tests.validation.papers.catalogue import TABLES
from tests.validation.papers.figures import DIFFERS, EXPLAINED


def line(figure, verdict="", indent=""):
    numbers = f"{figure.published:>10}{figure.ours:>11.5f}{figure.error:>10.5f}"
    return f"  {indent + figure.label:<56}{numbers}  {verdict}".rstrip()


def show(table, effort, everything):
    outcomes = table.outcomes(table.rows, effort)
    print(f"\n{table.name:<58}{'published':>10}{'ours':>11}{'MC error':>10}")
    for figure, verdict, evidence in outcomes:
        if everything or verdict in (EXPLAINED, DIFFERS):
            print(line(figure, verdict))
        if evidence:
            print(f"      {figure.cause}")
            print(line(evidence, indent="    "))
    verdicts = Counter(outcome.verdict for outcome in outcomes)
    print(f"  {summary(verdicts)}", flush=True)
    return verdicts


def summary(verdicts):
    return ", ".join(f"{verdict}: {count}" for verdict, count in verdicts.most_common())


def main(arguments=None):
    parser = argparse.ArgumentParser("python -m tests.validation.papers", description=__doc__)
    parser.add_argument("words", nargs="?", default="", help="only tables with this in their name")
    parser.add_argument("--effort", type=float, default=1.0, help="multiplies our sample counts")
    parser.add_argument("--differences", action="store_true", help="omit the figures that agree")
    options = parser.parse_args(arguments)
    tables = [table for table in TABLES if options.words.lower() in table.name.lower()]
    if not tables:
        parser.error(f"no such table; there are: {'; '.join(table.name for table in TABLES)}")
    total = sum((show(t, options.effort, not options.differences) for t in tables), Counter())
    print(f"\nIn all, {summary(total)}")
    return int(total[DIFFERS] > 0)


if __name__ == "__main__":
    sys.exit(main())

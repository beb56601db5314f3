"""The command line of the table builder."""

import argparse
import multiprocessing
import signal
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from nullbands.core.calibration.builder.build import SEED, Builder
from nullbands.core.calibration.builder.replicates import Checkpoints
from nullbands.core.calibration.builder.targets import all_targets
from nullbands.core.calibration.table import DIRECTORY
from nullbands.core.parallel import available_cores


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m nullbands.core.calibration.builder",
        description="Simulate null distributions and write their tables. Run again to resume.",
        epilog=f"Tables: {', '.join(all_targets())}.",
    )
    add = parser.add_argument
    add("tables", nargs="*", help="default: all, which share their draws")
    add("--workers", type=int, default=available_cores(), help="number of processes")
    add("--seed", type=int, default=SEED)
    add("--effort", type=float, default=1.0, help="multiplies every replicate count")
    add("--largest", type=int, default=10**6, help="largest n to simulate (at least 100)")
    add("--checkpoints", type=Path, default=Path("build/checkpoints"))
    add("--output", type=Path, default=DIRECTORY)
    options = parser.parse_args()
    if unknown := sorted(set(options.tables) - set(all_targets())):
        parser.error(f"no such table: {', '.join(unknown)}; --help lists them")
    if options.largest < 100:
        parser.error("--largest must be at least 100")
    return options


def main() -> None:
    options = _parse()
    checkpoints = Checkpoints(options.checkpoints, options.seed)
    with ProcessPoolExecutor(
        options.workers,
        multiprocessing.get_context("spawn"),
        initializer=signal.signal,  # Ctrl-C is the parent's to handle
        initargs=(signal.SIGINT, signal.SIG_IGN),
    ) as pool:
        builder = Builder(checkpoints, options.output, options.effort, options.largest, pool, True)
        try:
            builder.build(options.tables or list(all_targets()))
        except KeyboardInterrupt:
            print("Interrupted. Run the same command to resume.", file=sys.stderr)
            sys.exit(130)


if __name__ == "__main__":
    main()

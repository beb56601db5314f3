"""Speed and memory, beside peers in the same run: `python -m tests.benchmarks [section ...]`."""

import importlib
import sys

SECTIONS = (
    "pvalues",
    "families",
    "defaults",
    "glm",
    "diagnosis",
    "costs",
    "likelihood",
    "mixed",
    "series",
    "cox",
    "draws",
    "predictions",
    "remedies",
    "counts",
    "plots",
    "two_samples",
    "scaling",
    "power_study",
)

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(SECTIONS):
        sys.exit(f"Sections: {', '.join(SECTIONS)}")
    for name in sys.argv[1:] or SECTIONS:
        print(f"\n{name}")
        importlib.import_module(f"tests.benchmarks.{name}").main()

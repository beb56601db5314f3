"""Measure real size and power: `python -m tests.validation.size [section ...]`."""

import sys

import pandas as pd

from tests.validation.size import (
    causes,
    designs,
    diagnosis,
    extrapolation,
    families,
    multivariate,
    rounding,
    tables,
)

SECTIONS = {
    "tables": tables.measure,
    "extrapolation": extrapolation.measure,
    "rounding": rounding.measure,
    "plain-rounding": rounding.measure_plain_null,
    "designs": designs.measure,
    "families": families.measure,
    "climbed-families": families.measure_climbed,
    "multivariate": multivariate.measure,
    "diagnosis": diagnosis.measure,
    "diagnosis-choice": diagnosis.measure_choice,
    "causes": causes.measure,
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(SECTIONS):
        sys.exit(f"Sections: {', '.join(SECTIONS)}")
    for name in sys.argv[1:] or SECTIONS:
        print(f"\n{name}\n{pd.DataFrame(SECTIONS[name]()).round(4).to_string(index=False)}")

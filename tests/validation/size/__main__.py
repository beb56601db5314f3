"""Measure real size and power: `python -m tests.validation.size [section ...]`."""

import sys

import pandas as pd

from tests.validation.size import (
    assumptions,
    budget,
    causes,
    censoring,
    counts,
    designs,
    diagnoses,
    diagnosis,
    extrapolation,
    families,
    glm,
    likelihood,
    mixed,
    multivariate,
    rounding,
    tables,
    transforms,
)

SECTIONS = {
    "tables": tables.measure,
    "extrapolation": extrapolation.measure,
    "rounding": rounding.measure,
    "plain-rounding": rounding.measure_plain_null,
    "rounded-regressions": rounding.measure_regressions,
    "rounded-families": rounding.measure_families,
    "rounded-power": rounding.measure_power,
    "below-the-floor": budget.measure,
    "box-cox": transforms.measure,
    "glm": glm.measure,
    "likelihood": likelihood.measure,
    "mixed": mixed.measure,
    "series-order": mixed.measure_order,
    "mixed-power": mixed.measure_power,
    "counts": counts.measure,
    "censoring": censoring.measure,
    "models": assumptions.measure,
    "models-power": assumptions.measure_power,
    "off-axis-power": diagnoses.measure_power,
    "least-squares-size": diagnoses.measure_least_squares_size,
    "many-predictors": diagnoses.measure_size,
    "model-causes": diagnoses.measure_causes,
    "untuned-causes": diagnoses.measure_untuned,
    "tolerance": diagnoses.measure_tolerance,
    "overdispersion": assumptions.measure_overdispersion,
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

"""The size of `diagnose_model` on dependent data: `python -m tests.validation.size.series`."""

import warnings

import numpy as np

from tests.validation.sweep.registry import all_cases

COUNTS = {
    "100 rows, random intercepts": 600,
    "100 rows, ARMA(1, 1)": 600,
    "GLSAR, exact": 400,
    "ETS, additive": 300,
    "GARCH, t": 200,
}


def main():
    for name, count in COUNTS.items():
        case, rng, found = all_cases()[name], np.random.default_rng(21), []
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for _ in range(count):
                drawn = case.draw(rng)
                x = drawn[0] if isinstance(drawn, tuple) else drawn
                found.append(case.check(x, n_resamples=199, rng=rng, workers=1))
        sizes = (f"{key} {np.mean([p[key] <= 0.05 for p in found]):.3f}" for key in found[0])
        print(f"{name:30}{count:5}", *sizes, sep="  ", flush=True)


if __name__ == "__main__":
    main()

"""How often normal data leave a 95% band, judged on the drawn figure.

Run `python -m tests.validation.other_bands`; it needs the `compare` extra. The Q-Q plots of
scipy and statsmodels draw no band.
"""

import numpy as np
from matplotlib.figure import Figure

from nullbands import qq_plot

SAMPLES = 2000


def leaves_pingouins(x, ax):
    import pingouin

    pingouin.qqplot(x, confidence=0.95, ax=ax)
    y = ax.collections[0].get_offsets()[:, 1]
    upper, lower = (line.get_ydata() for line in ax.lines[-2:])
    return np.any((y < lower) | (y > upper))


def leaves_ours(x, ax):
    plot = qq_plot(x, confidence=0.95, ax=ax, annotate=False)
    lower, upper = plot.band()
    return np.any((plot.y < lower) | (plot.y > upper))


def main():
    ax = Figure().subplots()
    for n in (20, 100, 1000):
        samples = np.random.default_rng(n).normal(size=(SAMPLES, n))
        for name, leaves in (("pingouin", leaves_pingouins), ("nullbands", leaves_ours)):
            left = 0
            for x in samples:
                left += leaves(x, ax)
                for artist in (*ax.lines, *ax.collections, *ax.texts, *ax.patches):
                    artist.remove()
            rate = left / SAMPLES
            print(f"n = {n:<5}{name:10}{rate:6.1%} +- {np.sqrt(rate * (1 - rate) / SAMPLES):.1%}")


if __name__ == "__main__":
    main()

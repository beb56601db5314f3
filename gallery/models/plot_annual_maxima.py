"""
Q-Q plot of annual maxima against the GEV
=========================================

A return level is only as good as the extreme value distribution behind it. The band allows for
fitting all its parameters, and shows how little 65 years say about the upper tail.

Data: the highest sea level of each year from 1923 to 1987 at Port Pirie, South Australia, in
metres, as the R package texmex ships them.
"""

import matplotlib.pyplot as plt
import pandas as pd
from scipy import stats

import nullbands as nb

centimetres = """
403 383 365 388 401 408 418 380 436 396 398 469 385 396 385 393 375 363 357 425 397 405
424 422 373 437 406 371 396 406 455 379 389 411 385 386 386 421 401 411 424 396 421 374
385 388 366 411 371 418 390 378 391 372 400 366 362 433 455 375 408 390 388 394 433
"""
level = pd.Series(centimetres.split(), range(1923, 1988), float, "Sea level (m)") / 100

fig, axes = plt.subplots(1, 2, figsize=(8.5, 4), layout="constrained")
for ax, family in zip(axes, (stats.genextreme, stats.gumbel_r), strict=True):
    plot = nb.qq_plot(level, dist=family, ax=ax)
    fitted = plot.result.fit_params
    fitted = {name: value for name, value in fitted.items() if name != "resolution"}
    print(f"{family.name}: 100-year level {family.isf(0.01, **fitted):.2f} m")

# %%
# Both fit. The GEV's shape is near 0, where it is the Gumbel, so the simpler model will do.
# scipy's shape ``c`` is minus the ξ of most books: a positive ``c`` bounds the upper tail.

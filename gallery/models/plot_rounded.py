"""
MSP plot of rounded data: do ties matter?
=========================================

Yes: ties alone can make a test reject. By default nullbands finds the step and tests against a
normal distribution rounded in the same way. ``resolution=None`` turns that off.

Data: petal widths of 50 *Iris versicolor* flowers, recorded to 0.1 cm, from Fisher (1936), as
scikit-learn ships them.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import load_iris

import nullbands as nb

width = load_iris(as_frame=True).frame.query("target == 1")["petal width (cm)"]

fig, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained", sharey=True)
nb.msp_plot(width, resolution=None, ax=left)
nb.msp_plot(width, ax=right)
left.set_title("Taken as continuous")
right.set_title("Taken as rounded (the default)")

# %%
# On the left each run of equal values forms a stripe, and the ends of two stripes leave the band.
# On the right equal values share one point at their middle rank, and no departure is left.
#
# Which verdict deserves trust? Round 2,000 truly normal samples of 100 as coarsely, and count the
# rejections of each 5% test.

rng = np.random.default_rng(0)
samples = rng.normal(width.mean(), width.std(), size=(100, 2000)).round(1)
for resolution in (None, 0.1):
    rate = nb.normality_test(samples, resolution=resolution).reject().mean()
    print(f"resolution={resolution}: {rate:.1%} rejected")

# %%
# The same goes for a model's residuals. Here are the sepal widths of all three species, each about
# its own mean. Every flower is spread over its own cell, so the sawtooth goes.

iris = load_iris(as_frame=True).frame
options = {"data": iris, "x": "sepal width (cm)", "groups": "target"}

fig, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained", sharey=True)
nb.msp_plot(**options, resolution=None, ax=left)
nb.msp_plot(**options, ax=right)
left.set_title("Taken as continuous")
right.set_title("Taken as rounded (the default)")

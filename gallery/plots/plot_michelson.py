"""
Five normality plots of one sample
==================================

Are Michelson's 100 measurements of the speed of light compatible with a normal distribution?
Each panel is a test of size 5%, which rejects exactly when a point lies outside the shaded area.

Data: A. A. Michelson's measurements of 1879, in km/s less 299,000, as R distributes them in
``datasets::morley``.
"""

import matplotlib.pyplot as plt

import nullbands as nb

# fmt: off
speed = [
     850,  740,  900, 1070,  930,  850,  950,  980,  980,  880,
    1000,  980,  930,  650,  760,  810, 1000, 1000,  960,  960,
     960,  940,  960,  940,  880,  800,  850,  880,  900,  840,
     830,  790,  810,  880,  880,  830,  800,  790,  760,  800,
     880,  880,  880,  860,  720,  720,  620,  860,  970,  950,
     880,  910,  850,  870,  840,  840,  850,  840,  840,  840,
     890,  810,  810,  820,  800,  770,  760,  740,  750,  760,
     910,  920,  890,  860,  880,  720,  840,  850,  850,  780,
     890,  840,  780,  810,  760,  810,  790,  810,  820,  850,
     870,  870,  810,  740,  810,  940,  950,  800,  810,  870,
]
# fmt: on

views = {
    "Q-Q plot": nb.QQBandPlot(speed),
    "Horizontal S-P plot": nb.HorizontalSPPlot(speed),
    "MSP plot": nb.MSPPlot(speed),
    "Fowlkes plot": nb.FowlkesMPPlot(speed),
    "Skewness-kurtosis diagram": nb.SkewKurtDiagram(speed, cloud=True),
}

fig, axes = plt.subplot_mosaic("aaabbb;ccddee", figsize=(11, 7.5), layout="constrained")
for (title, view), ax in zip(views.items(), axes.values(), strict=True):
    view.plot(ax)
    ax.set_title(title)
    verdict = "rejected" if view.reject else "not rejected"
    print(f"{title:<26} p = {view.pvalue:.2f}  {verdict} at 5%  (null: {view.result.null})")

fig.suptitle("Michelson, 1879: speed of light in km/s, less 299,000", fontweight="bold")
fig.savefig("michelson.png", dpi=150)
print("Saved michelson.png")

# %%
# Nothing lies outside, so no test finds a departure. Michelson recorded to the nearest 10 km/s.
# nullbands finds that step, tests against a normal distribution rounded in the same way, and says
# so in the label. Equal values share one point, which is why you see fewer than 100.
#
# The first two panels are two views of one test, and so have one p-value. In the last, the whole
# sample is the large point, and the grey ones are samples simulated from the null.

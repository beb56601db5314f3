"""
Which test should I use?
========================

Name the departures that would harm your analysis, and let :func:`~nullbands.power` count how often
each test finds them at your sample size.
"""

import matplotlib.pyplot as plt
from scipy import stats

import nullbands as nb

alternatives = {
    "Normal": stats.norm(),
    "Skewed": stats.gamma(5),
    "Long tails": stats.t(4),
    "Short tails": stats.uniform(),
    "Two modes": nb.distributions.normal_mixture([0.5, 0.5], [-1.75, 1.75], 1),
    "Outliers": nb.distributions.normal_mixture([0.97, 0.03], 0, [1, 5]),
}
tests = ["msp", "qq", "fowlkes", "apd", "shapiro_wilk", "jarque_bera"]
results = nb.power(tests, alternatives, n=60)

fig, ax = plt.subplots(figsize=(8, 4.5), layout="constrained")
nb.power_plot(results, ax=ax)
print(nb.rank_tests(results.query("alternative != 'Normal'")).round(2))

# %%
# Every test rejects 5% of normal samples, so the comparison is fair. None is best everywhere.
# Jarque-Bera is strong against long tails, but at this size blind to short ones.

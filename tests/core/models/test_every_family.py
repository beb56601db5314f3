"""Every continuous scipy family on its own draws: right, or refused with its cause."""

import warnings

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import IntegrationWarning

import nullbands as nb
from tests.core.models.test_distributions import plain_msp

NAMES = sorted(k for k, v in vars(stats).items() if isinstance(v, stats.rv_continuous))
QUICK = {"beta", "exponweib", "genextreme", "irwinhall", "loguniform", "pareto", "vonmises"}
SHAPES = {
    "erlang": (3,),
    "genhyperbolic": (0.5, 1.5, -0.5),
    "irwinhall": (4,),
    "kappa4": (0.3, 0.1),
    "ksone": (10,),
    "kstwo": (10,),
    "levy_stable": (1.8, -0.5),
    "norminvgauss": (1.25, 0.5),
    "skewcauchy": (0.5,),
    "trapezoid": (0.2, 0.8),
    "triang": (0.3,),
    "wrapcauchy": (0.5,),
    **dict.fromkeys(("genextreme", "genhalflogistic", "genpareto", "tukeylambda"), (0.2,)),
}
REFUSED = {
    **dict.fromkeys(("irwinhall", "ksone", "kstwo"), "whole number, which cannot be"),
    # These draws show no power tail, and are best fitted by the variance-gamma limit.
    **dict.fromkeys(("crystalball", "genhyperbolic"), "scipy's cdf breaks down at the best fit"),
}
ANGLES = {"vonmises", "wrapcauchy"}
STANDARD = {*ANGLES, "beta", "loguniform", "reciprocal", "vonmises_line"}  # loc 0, scale 1
# scipy takes milliseconds for each value of these, and a fit takes many minutes.
GLACIAL = {"levy_stable", "studentized_range"}

every_family = pytest.mark.parametrize(
    "name", [pytest.param(n, marks=() if n in QUICK else pytest.mark.slow) for n in NAMES]
)


def own_draws(name):
    family = getattr(stats, name)
    shapes = SHAPES.get(name, (2.5, 3.5, 4.5, 5.5)[: family.numargs])
    law = family(*shapes) if name in STANDARD else family(*shapes, 0 if family.a >= 0 else 7, 30)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return law, law.rvs(8 if name in GLACIAL else 40, random_state=0)


@every_family
def test_frozen(name):
    law, x = own_draws(name)
    plot = nb.QQBandPlot(x, dist=law, test="msp")
    assert plot.statistic == pytest.approx(plain_msp(law.cdf(x)))
    assert plot.pvalue > 1e-3 / len(NAMES)
    assert np.isfinite(plot.x).all()
    assert plot.outside.any() == plot.reject


@every_family
def test_fitted(name):
    if name in GLACIAL:
        pytest.skip("too slow to fit")
    if name == "erlang":
        pytest.skip("fitted as a gamma")
    law, x = own_draws(name)
    if name in REFUSED:
        ignored = warnings.catch_warnings(action="ignore")  # scipy's, as its quadrature fails
        with ignored, pytest.raises(ValueError, match=REFUSED[name]):
            nb.goodness_of_fit(x, name)
        return
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        plot = nb.QQBandPlot(
            x, dist=name, test="msp", confidence=0.8, n_resamples=19, progress=False
        )
    said = [
        str(warning.message) for warning in caught if warning.category is not IntegrationWarning
    ]
    assert all("degenerate fit" in words or "simulated samples" in words for words in said), said
    assert np.isfinite(plot.x).all()
    assert plot.outside.any() == plot.reject
    assert plot.statistic < 0.2  # the 99.9% point with nothing fitted is 0.21

    fitted = law.dist(**plot.result.fit_params)
    if name == "wrapcauchy":
        assert (
            law.logpdf(x).sum()
            <= law.dist.logpdf((x - fitted.kwds["loc"]) % (2 * np.pi), fitted.kwds["c"]).sum()
        )
    elif not any("without bound" in words for words in said):
        with np.errstate(all="ignore"):
            assert law.logpdf(x).sum() <= fitted.logpdf(x).sum() + 1e-3

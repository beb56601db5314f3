"""The specification of a model: each one goes through every plot, under every recording.

The models come from the cases of the sweep, which has one for every subclass of `Model`.
"""

import dataclasses
import pickle
import warnings
from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure

import nullbands as nb
from nullbands.core.inference.finding import examine
from nullbands.core.inference.request import read_request
from nullbands.core.models.base import Model
from nullbands.core.statistics.registry import REGISTRY
from tests.plots.drawn import assert_the_picture_is_the_test, beyond, new_axes
from tests.validation.sweep.registry import all_cases, diagnosis

pytestmark = pytest.mark.filterwarnings("ignore")  # of other libraries' fits, and few replicates
BANDS = (nb.QQBandPlot, nb.PPBandPlot, nb.HorizontalSPPlot, nb.MSPPlot, nb.FowlkesMPPlot)
FEW = {"n_resamples": 39, "workers": 1}
SHARES = 8  # of the examples, so that they can run side by side


def finding_of(x, options):
    return examine(read_request(x, **options, **FEW), REGISTRY["qq"])


@cache
def examples():
    """The first case of each pair of a model and a recording, and that one rounded if it can be."""
    found = {}
    for case in (case for case in all_cases().values() if case.check is diagnosis):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            drawn = case.draw(np.random.default_rng(0))
        x, options = drawn if isinstance(drawn, tuple) else (drawn, {})
        options = {k: v for k, v in options.items() if k not in ("against", "order", "within")}
        try:
            request = read_request(x, **options)
        except (TypeError, ValueError):  # separated, or the library's fit stopped short
            continue
        traits = request.model.traits
        kind = type(request.model).__name__, traits.discrete, traits.binary
        rounded = not traits.discrete and not np.any(request.data.values * 20 % 1 > 1e-9)
        found.setdefault((*kind, rounded, type(request.seen)), (case.name, x, options))
        if isinstance(x, np.ndarray) and request.seen == "auto" and not rounded:
            on_grid = np.ceil(4 * x) / 4, options | {"resolution": 0.25}
            found.setdefault((*kind, True, float), (f"{case.name}, to 0.25", *on_grid))
    return list(found.values())


def every_example(check):
    @pytest.mark.parametrize("share", range(SHARES))
    def test(share):
        for name, x, options in examples()[share::SHARES]:
            try:
                check(x, options)
            except Exception as error:
                error.add_note(f"The case is {name!r}.")
                raise

    return test


def test_a_model_is_four_methods():
    assert Model.__abstractmethods__ == {"simulate", "fit", "quantile_residuals", "mean"}
    public = {name for name in vars(Model) if not name.startswith("_")}
    assert public - Model.__abstractmethods__ == {"traits", "description"}


@every_example
def test_the_four_methods_agree_in_shape(x, options):
    found = finding_of(x, options)
    fit, null = found.fit, found.null
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.model.traits.discrete = True
    assert np.isfinite(fit.means[0, : fit.record.n]).all()
    replicates = null.simulate(np.random.default_rng(0), 3)
    assert replicates.n == fit.sample.n == found.result.n
    assert str(fit.descriptions[0]) == found.result.null


def is_censored(options):
    return "event" in options


@every_example
def test_every_plot_is_its_test(x, options):
    for kind in BANDS:
        plot = kind(x, **options, **FEW)
        assert plot.outside.any() == plot.reject == (plot.pvalue <= 0.05 + 1e-12)
    if not is_censored(options):
        for kind in (nb.T3Plot, nb.SkewKurtDiagram, nb.AutocorrelationPlot, nb.Diagnosis):
            assert 0 < kind(x, **options, **FEW).pvalue <= 1


@every_example
def test_the_diagnosis_has_every_panel_that_means_something(x, options):
    found, fit = nb.ModelDiagnosis(x, **options, **FEW), finding_of(x, options).fit
    if np.ptp(fit.means) > 1e-9 and not fit.model.traits.binary:
        assert {"shape", "spread"} <= set(found.panels)
    if len(np.unique(fit.means.round(6))) > fit.record.n / 2:
        assert "trend" in found.panels
    assert bool(found.failed) == found.reject
    assert "nan" not in (found.summary() + found.caption()).split()
    assert pickle.loads(pickle.dumps(found)).summary() == found.summary()


@every_example
def test_a_model_that_fails_names_a_cause_also_when_censored(x, options):
    if is_censored(options) or not isinstance(x, np.ndarray):
        return
    wild = np.r_[x[:-4], np.full(4, 4 * np.nanmax(np.abs(x)))]
    limit = np.nanquantile(x, 0.7, method="higher")
    stopped = np.r_[np.minimum(x[:9], limit), wild[9:]]
    for y, more in ((wild, {}), (stopped, {"event": stopped == wild})):
        try:
            nb.QQBandPlot(y, **options, **more, **FEW)
        except ValueError:  # outside the support, or not to be censored
            continue
        found = nb.ModelDiagnosis(y, confidence=0.5, **options, **more, **FEW)
        assert bool(found.causes) == found.reject == ("fails at" in found.summary())


@every_example
def test_censoring_works_or_is_refused_by_name(x, options):
    if is_censored(options) or not isinstance(x, np.ndarray):
        return
    limit = np.nanquantile(x, 0.8, method="lower")
    try:
        plot = nb.QQBandPlot(np.minimum(x, limit), event=x < limit, **options, **FEW)
    except ValueError as refusal:
        assert "ensor" in str(refusal) or "event" in str(refusal)  # noqa: PT017
    else:
        assert "censored" in plot.result.null


@pytest.mark.slow
@every_example
def test_every_picture_is_its_test(x, options):
    options = options | {"n_resamples": 199}
    for kind in BANDS:
        assert_the_picture_is_the_test(kind(x, **options).plot(new_axes()), 0.95)
    found = nb.diagnose_model(x, figure=Figure(), **options)
    assert found.failed == [name for name, panel in found.panels.items() if beyond(panel).any()]

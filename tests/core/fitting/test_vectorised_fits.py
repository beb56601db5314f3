"""The vectorised fits, against scipy's and against the properties of a maximum."""

import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from nullbands.core.fitting import fit_samples, is_vectorised, parameter_names
from nullbands.core.fitting.batch import own_fitter
from nullbands.core.fitting.student import MAX_DF

POSITIVE = {"lognorm": {"s": 0.7}, "weibull_min": {"c": 1.5}, "gamma": {"a": 2.5}}
SHAPES = {
    **{name: {} for name in ["norm", "expon", "uniform", "laplace", "logistic", "cauchy"]},
    "gumbel_r": {},
    "gumbel_l": {},
    "t": {"df": 2.0},
    **POSITIVE,
}


def truth(name):
    return {**SHAPES[name], "loc": 2.0, "scale": 3.0}


def known_subsets(name):
    for count in range(len(truth(name))):
        for subset in itertools.combinations(truth(name), count):
            if name not in POSITIVE or "loc" in subset:
                yield {key: truth(name)[key] for key in subset}


def label(value):
    return ("+".join(value) or "free") if isinstance(value, dict) else None


CASES = [(name, known) for name in SHAPES for known in known_subsets(name)]
USUAL = [(name, {"loc": 2.0} if name in POSITIVE else {}) for name in SHAPES]
every_case = pytest.mark.parametrize(("name", "known"), CASES, ids=label)
every_family = pytest.mark.parametrize(("name", "known"), USUAL, ids=label)


def draw(name, shape, seed=0, **changes):
    values = getattr(stats, name).rvs(
        **{**truth(name), **changes}, size=shape, random_state=np.random.default_rng(seed)
    )
    return np.sort(values, axis=-1)


def log_likelihood(family, samples, params):
    return family.logpdf(samples, *np.transpose(params)[..., None]).sum(axis=-1)


@every_case
def test_agrees_with_scipy(name, known):
    family, samples = getattr(stats, name), draw(name, (2, 80))
    assert is_vectorised(family, known)
    params, ok = fit_samples(family, samples, known)
    assert ok.all()
    fixed = {f"f{key}": value for key, value in known.items()}
    with np.errstate(all="ignore"):
        expected = np.array([family.fit(row, **fixed) for row in samples])
    ours, theirs = (log_likelihood(family, samples, p) for p in (params, expected))
    assert (ours >= theirs - 1e-9).all()
    assert_allclose(params, expected, rtol=1e-3)  # scipy's simplex stops at steps of 1e-4


@every_case
@pytest.mark.parametrize("n", [3, 12])
def test_no_nearby_point_is_more_likely(name, known, n):
    family, samples = getattr(stats, name), draw(name, (40, n))
    params, ok = fit_samples(family, samples, known)
    assert ok.all()
    height = log_likelihood(family, samples, params)
    for (index, key), change in itertools.product(enumerate(truth(name)), [-1e-4, 1e-4]):
        if key in known:
            assert_array_equal(params[:, index], known[key])
            continue
        nearby = params.copy()
        nearby[:, index] += change * params[:, -1 if key == "loc" else index]
        rows = params[:, 0] < MAX_DF  # scipy's own t density is noisy at the cap
        assert (log_likelihood(family, samples, nearby) <= height + 1e-11)[rows].all()


def assert_equivariant(name, known, shift, factor, seed, tolerance):
    family = getattr(stats, name)
    moved = shift + factor * draw(name, (4, 30), seed)
    maps = {"loc": lambda loc: shift + factor * loc, "scale": lambda scale: factor * scale}
    moved_known = {key: maps.get(key, float)(value) for key, value in known.items()}
    # Going back from the moved values keeps their rounding out of the comparison.
    plain, plain_ok = fit_samples(family, (moved - shift) / factor, known)
    params, ok = fit_samples(family, moved, moved_known)
    assert plain_ok.all()
    assert ok.all()
    assert_allclose(params[:, :-2], plain[:, :-2], rtol=tolerance)
    assert_allclose((params[:, -2] - shift) / factor, plain[:, -2], atol=tolerance, rtol=0)
    assert_allclose(params[:, -1] / factor, plain[:, -1], rtol=tolerance)


@every_case
@pytest.mark.parametrize(("shift", "factor"), [(1e9, 1.0), (0.0, 1e-200), (0.0, 1e200)])
def test_equivariant_at_extremes(name, known, shift, factor):
    assert_equivariant(name, known, shift, factor, 0, 1e-9 + np.spacing(shift))


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(CASES), st.floats(-100, 100), st.floats(-250, 250), st.integers(0, 2**16))
def test_equivariant(case, offset, exponent, seed):
    factor = 10.0**exponent
    assert_equivariant(*case, offset * factor, factor, seed, 1e-7)


@every_case
def test_a_row_does_not_depend_on_the_others(name, known):
    family, samples = getattr(stats, name), draw(name, (9, 15))
    samples[2], samples[5, -1], samples[6, -1] = 3.0, np.nan, 1e6
    original = samples.copy()
    samples.flags.writeable = False
    params, ok = fit_samples(family, samples, known)
    assert_array_equal(samples, original)
    assert not ok[5]
    assert_array_equal(np.isnan(params).all(axis=1), ~ok)
    for row in (0, 8):
        assert ok[row]
        assert_allclose(fit_samples(family, samples[[row]], known)[0], params[[row]], rtol=1e-9)


@every_family
def test_degenerate_rows_fail(name, known):
    samples = np.array([[3.0, 3, 3, 3], [3, 4, 5, np.inf], [-np.inf, 3, 4, 5], [3, 4, 5, np.nan]])
    params, ok = fit_samples(getattr(stats, name), samples, known)
    assert not ok.any()
    assert np.isnan(params).all()


@every_family
def test_empty_batch(name, known):
    params, ok = fit_samples(getattr(stats, name), np.empty((0, 5)), known)
    assert (params.shape, ok.shape) == ((0, len(truth(name))), (0,))


@every_family
def test_large_sample_recovers_the_truth(name, known):
    n = 100_000
    params, _ = fit_samples(getattr(stats, name), draw(name, (1, n)), known)
    # The largest asymptotic standard error here is the Cauchy location's, 3 sqrt(2 / n).
    assert_allclose(params[0], list(truth(name).values()), atol=4 * 3 * np.sqrt(2 / n), rtol=0)


@pytest.mark.parametrize(
    ("name", "known"), [case for case in CASES if case[0] in POSITIVE], ids=label
)
def test_data_at_or_below_the_origin_fail(name, known):
    samples = np.array([[1.0, 3, 4], [2, 3, 4], [-4, -3, -1], [2.5, 3, 4]])
    assert fit_samples(getattr(stats, name), samples, known)[1].tolist() == [False] * 3 + [True]


@pytest.mark.parametrize(
    ("name", "known"),
    [
        ("expon", {"loc": 0}),
        ("uniform", {"loc": 0}),
        ("uniform", {"scale": 3}),
        ("beta", {"a": 2, "b": 2, "loc": 0, "scale": 3}),
    ],
)
def test_data_outside_the_support_fail(name, known):
    _, ok = fit_samples(getattr(stats, name), np.array([[-1.0, 1, 2.5], [0.5, 1, 2.5]]), known)
    assert ok.tolist() == [False, True]


@pytest.mark.parametrize(
    ("name", "shape"),
    [("gamma", {"a": a}) for a in (0.05, 60.0, 1e4)]
    + [("weibull_min", {"c": c}) for c in (0.05, 500.0)],
)
def test_extreme_shapes_solve_the_likelihood_equations(name, shape):
    samples = draw(name, (20, 30), loc=0.0, **shape)
    params, _ = fit_samples(getattr(stats, name), samples, {"loc": 0})
    fitted, z = params[:, :1], samples / params[:, 2:]
    if name == "gamma":
        expected = [stats.gamma.fit(row, floc=0) for row in samples]
        assert_allclose(params, expected, rtol=1e-8)
    else:
        assert_allclose((z**fitted).mean(axis=1), 1, rtol=1e-9)
        assert_allclose(((z**fitted - 1) * np.log(z**fitted)).mean(axis=1), 1, rtol=1e-9)


def test_gamma_far_from_its_origin_has_the_normal_fits_variance():
    z = draw("norm", (3, 40))
    params, _ = fit_samples(stats.gamma, 1e9 + z, {"loc": 0})
    assert_allclose(params[:, 0] * params[:, 2] ** 2, z.var(axis=1), rtol=1e-6)


def test_student_on_short_tails_reaches_the_cap_and_the_normal_fit():
    samples = draw("uniform", (20, 200))
    params, ok = fit_samples(stats.t, samples, {})
    assert ok.all()
    assert_array_equal(params[:, 0], MAX_DF)
    assert_allclose(params[:, 1], samples.mean(axis=1), rtol=1e-5)
    assert_allclose(params[:, 2], samples.std(axis=1), rtol=1e-5)


def test_student_df_is_the_best_on_a_grid_up_to_the_cap():
    samples = draw("t", (60, 60), df=30.0)
    params, _ = fit_samples(stats.t, samples, {})
    assert ((params[:, 0] > 40) & (params[:, 0] < MAX_DF)).any()  # the series is exercised
    height = log_likelihood(stats.t, samples, params)
    for df in np.geomspace(1, 1e4, 30):
        profile = log_likelihood(stats.t, samples, fit_samples(stats.t, samples, {"df": df})[0])
        assert (height >= profile - 1e-7).all()


@pytest.mark.parametrize("ties", [5, 6])
def test_cauchy_with_half_the_sample_tied_has_no_maximum(ties):
    sample = np.sort(np.r_[np.zeros(ties), [-2.0, 1, 3, -0.5, 4][: 10 - ties]])
    assert not fit_samples(stats.cauchy, sample[None], {})[1].any()


def test_cauchy_location_is_the_highest_of_several_maxima():
    sample = np.array([-30.0, -20, -10, 0, 10, 10.1, 10.2])
    grid = np.linspace(-31, 11, 42_001)
    expected = grid[stats.cauchy.logpdf(sample, grid[:, None]).sum(axis=1).argmax()]
    params, _ = fit_samples(stats.cauchy, sample[None], {"scale": 1})
    assert params[0, 0] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("name", ["gumbel_l", "gumbel_r", "logistic", "cauchy", "t"])
@pytest.mark.parametrize("known", [{}, {"loc": 2.0}, {"scale": 3.0}], ids=label)
def test_a_gross_outlier_does_not_stop_convergence(name, known):
    samples = draw(name, (2, 2000))
    samples[0, 0], samples[1, -1] = -1e12, 1e12
    assert fit_samples(getattr(stats, name), samples, known)[1].all()


def test_blocks_and_threads_give_the_same_fits():
    samples = draw("weibull_min", (3000, 50))
    whole, _ = fit_samples(stats.weibull_min, samples, {"loc": 2})
    with ThreadPoolExecutor(2) as pool:
        parts = pool.map(
            lambda part: fit_samples(stats.weibull_min, part, {"loc": 2})[0], np.split(samples, 6)
        )
    assert_allclose(np.vstack(list(parts)), whole, rtol=1e-12)


def test_copies_of_a_family_keep_its_fit_but_subclasses_do_not():
    assert own_fitter(pickle.loads(pickle.dumps(stats.t)), [None] * 3)
    assert own_fitter(stats.norm(1, 2).dist, [None] * 2)
    assert not own_fitter(stats.erlang, [None, 0, None])
    assert not own_fitter(stats.weibull_min, [2, None, None])


def test_parameter_names():
    assert parameter_names(stats.norm) == ("loc", "scale")
    assert parameter_names(stats.f) == ("dfn", "dfd", "loc", "scale")


@pytest.mark.parametrize("family", [stats.norm(), stats.poisson, "norm"])
def test_only_continuous_families_are_taken(family):
    with pytest.raises(TypeError, match="continuous scipy family"):
        parameter_names(family)


@pytest.mark.parametrize(
    ("known", "message"),
    [
        ({"shape": 1}, "no parameter 'shape'; its parameters are a, loc, scale"),
        ({"scale": 0}, "scale must be positive"),
        ({"loc": np.nan}, "loc must be finite"),
        ({"a": -1}, "a=-1 is not a valid shape"),
    ],
)
def test_bad_known_parameters_are_refused(known, message):
    with pytest.raises(ValueError, match=message):
        fit_samples(stats.gamma, np.array([[1.0, 2, 3]]), known)


def test_a_single_sample_must_be_a_row():
    with pytest.raises(ValueError, match=r"shape \(m, n\)"):
        fit_samples(stats.norm, np.array([1.0, 2, 3]), {})

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nullbands.core.recording.grid import decimal_grid, find_grid, given_grid
from nullbands.core.recording.transforms import TRANSFORMS
from nullbands.core.sample import standardize
from tests.core.recording.columns import column

RNG = np.random.default_rng(0)
HEIGHTS, CHANCE = RNG.normal(67, 2.5, 480), RNG.random(480)
SIZES = RNG.lognormal(2.5, 0.3, 300)
FATHERS, PRESSURES = column("father"), column("bp")


def prepared(x):
    ordered = np.sort(np.atleast_2d(x).astype(float))
    return ordered, standardize(ordered)[2]


def grid_of(x, finest=0.005):
    return find_grid(*prepared(x), finest)


def stands_for(grid, row=0):
    recorded = grid.origin[row] + grid.width[row] * grid.cells[row]
    return TRANSFORMS[grid.transform[row]].forward(recorded)


def mixed(share, fine):
    return np.where(share > CHANCE, HEIGHTS.round(), fine)


@pytest.mark.parametrize("transform", TRANSFORMS)
def test_transforms_increase_invert_and_pickle(transform):
    u = np.arange(1.0, 9) - (10 if transform.domain[1] == 0 else 0)
    assert (np.diff(transform.forward(u)) > 0).all()
    assert transform.inverse(transform.forward(u)) == pytest.approx(u)
    assert pickle.loads(pickle.dumps(transform)) == transform


@given(
    width=st.sampled_from([1, 0.1, 0.25, 0.5, 2.54, 0.003, 50, 1e-200, 1e200]),
    shift=st.integers(-200, 200),
)
def test_width_and_origin_are_the_round_numbers_that_they_were(width, shift):
    x = (HEIGHTS.round() + shift / 2) * width
    grid = grid_of(x)
    assert (grid.width, grid.origin) == (width, x.min())
    assert grid.step == pytest.approx(1 / HEIGHTS.round().std())
    assert not grid.coarsened[0]


@pytest.mark.parametrize(
    ("x", "width"),
    [
        (np.float32(HEIGHTS.round(1)), 0.1),
        ((2.54 * HEIGHTS.round()).round(), 2.54),
        (HEIGHTS.round() * np.e, pytest.approx(np.e, rel=1e-9)),
    ],
)
def test_a_width_is_tidied_within_its_error_only(x, width):
    assert grid_of(x).width[0] == width


@pytest.mark.parametrize("share", [0.3, 0.5, 0.9, 0.995])
@pytest.mark.parametrize("fine", [HEIGHTS.round(1), HEIGHTS.round(3), HEIGHTS])
def test_two_precisions_give_the_coarser_grid(share, fine):
    x = mixed(share, fine)
    grid = grid_of(x)
    assert (grid.width, grid.origin % 1, grid.coarsened) == (1, 0, True)
    assert np.abs(stands_for(grid) - np.sort(x)).max() <= 0.5


@pytest.mark.parametrize("multiple", [2, 5, 10])
def test_preferred_digits_give_their_grid_and_halves_are_shared_out(multiple):
    exact = HEIGHTS * multiple
    x = np.where(CHANCE < 0.6, HEIGHTS.round() * multiple, exact.round())
    grid = grid_of(x)
    assert grid.width == multiple
    assert (np.diff(grid.cells) >= 0).all()
    moves = stands_for(grid) - np.sort(x)
    assert abs((moves == multiple / 2).sum() - (moves == -multiple / 2).sum()) <= 1


@pytest.mark.parametrize(("x", "width"), [(FATHERS, 1), (PRESSURES, 2)])
def test_real_preferences(x, width):
    grid = grid_of(x)
    assert (grid.width, grid.origin, grid.coarsened) == (width, x.min(), True)


def test_a_preference_that_does_no_harm_is_let_pass():
    x = mixed(0.3, HEIGHTS.round(1))
    assert grid_of(x, finest=0.03).width == 1
    grid = grid_of(x, finest=0.25)
    assert grid is None or grid.width == 0.1


@pytest.mark.parametrize("n", [20, 100, 2000])
def test_chance_shows_no_preference_and_no_other_scale(n):
    rng = np.random.default_rng(n)
    x = np.rint(rng.gamma(5, size=(300, n)) * rng.uniform(0.5, 3, (300, 1)))
    grid = grid_of(x)
    assert not grid.coarsened.any()
    assert not grid.transform.any()
    assert np.mean(grid.width == 1) > 0.99


@pytest.mark.parametrize(
    "spoil",
    [
        lambda x: np.where(CHANCE < 0.4, 0, x),
        lambda x: np.where(CHANCE < 0.4, 70, x),
        lambda x: np.clip(x, 65, 70),
        lambda x: (x - 67) / 10 + 5 * np.floor(4 * CHANCE),
    ],
    ids=["zeros", "heap", "floor and ceiling", "four modes"],
)
def test_heaps_and_modes_are_no_grid(spoil):
    assert grid_of(spoil(HEIGHTS).round(1)).width == 0.1
    grid = grid_of(spoil(HEIGHTS))
    assert grid is None or grid.width == 0


@pytest.mark.parametrize(
    ("function", "name"),
    [
        (np.log, "logarithm"),
        (np.log1p, "logarithm"),
        (np.log10, "logarithm"),
        (np.log2, "logarithm"),
        (np.sqrt, "square root"),
        (np.reciprocal, "reciprocal"),
        (lambda x: -1 / x, "reciprocal"),
    ],
)
def test_rounded_then_transformed(function, name):
    x = function(SIZES.round())
    grid, middle = grid_of(x), np.median(SIZES.round())
    assert (TRANSFORMS[grid.transform[0]].name, grid.width) == (name, 1)
    assert stands_for(grid) == pytest.approx(np.sort(x))
    assert grid.step == pytest.approx(
        abs(function(middle + 0.5) - function(middle - 0.5)) / x.std()
    )
    for strays in (SIZES.round(1), SIZES):
        x = function(np.where(CHANCE[:300] < 0.8, SIZES.round(), strays))
        for grid in (grid_of(x), given_grid(*prepared(x), 1.0)):
            found = TRANSFORMS[grid.transform[0]].name, grid.width, grid.coarsened
            assert found == (name, 1, True)


def test_a_slight_bend_is_not_taken_for_an_even_grid():
    grid = grid_of(np.log(HEIGHTS.round() + 2000))
    assert (grid.transform, grid.width) == (1, 1)


def test_no_value_goes_to_a_cell_that_has_no_logarithm():
    x = np.where(CHANCE < 0.7, 5 * np.ceil(HEIGHTS - 62).clip(1), np.ceil(60 * CHANCE - 42))
    assert np.isfinite(stands_for(grid_of(np.log(x)))).all()


def test_an_unknown_transform_gives_no_grid():
    grid = grid_of(np.cbrt(SIZES.round()))
    assert (grid.step, grid.width, grid.uneven) == (0, 0, True)


def test_a_row_is_found_in_a_batch_as_it_is_alone():
    whole = HEIGHTS.round()
    rows = [whole, mixed(0.5, HEIGHTS), np.log(whole), HEIGHTS, mixed(0.8, HEIGHTS.round(1))]
    rows += [
        np.cbrt(whole - 55),
        1e200 * mixed(0.8, HEIGHTS),
        1e-200 * whole,
        np.sign(whole - 66.5),
    ]
    batch = grid_of(rows)
    assert batch.rows.tolist() == [0, 1, 2, 4, 5, 6, 7, 8]
    for place, row in enumerate(batch.rows):
        alone = grid_of(rows[row])
        for field in ("step", "cells", "uneven", "transform", "width", "origin", "coarsened"):
            np.testing.assert_array_equal(getattr(batch, field)[place], getattr(alone, field)[0])


def test_a_preference_is_found_however_a_batch_pads_its_rows():
    rng = np.random.default_rng(1)
    x = rng.normal(67, 3, (50, 480))
    assert (grid_of(np.where(rng.random(x.shape) < 0.9, x.round(), x.round(1))).width == 1).all()


@pytest.mark.parametrize("n", [5, 30, 3000])
def test_continuous_data_have_no_grid(n):
    ordered, sd = prepared(np.random.default_rng(n).lognormal(size=(100, n)))
    for finest in (1e-12, 0.01):
        grid = find_grid(ordered, sd, finest)
        assert grid is None or not (grid.step.any() or grid.uneven.any())
    # A few values may all fall near a given grid.
    assert n == 5 or not given_grid(ordered, sd, 0.1).step.any()
    assert decimal_grid(ordered, sd) is None


def test_a_given_step_takes_strays_but_not_a_finer_grid():
    rows = [mixed(0.5, HEIGHTS), HEIGHTS.round(), HEIGHTS.round(1), np.maximum(HEIGHTS, 66)]
    grid = given_grid(*prepared(rows), 1.0)
    assert grid.width.tolist() == [1, 1, 0, 0]
    assert grid.coarsened.tolist() == [True, False, False, False]
    assert given_grid(*prepared(SIZES.round()), 2.0).step == 0


def test_decimals_show_without_ties():
    x = np.append(SIZES[:29], 0)
    rows = [x.round(3), x, x.round(9), np.float32(x.round(2)), x * 1e200, x * 1e-200]
    grid = decimal_grid(*prepared(rows))
    assert (grid.rows.tolist(), grid.width.tolist()) == ([0, 2, 3], [1e-3, 1e-9, 0.01])
    assert not grid.origin.any()
    assert stands_for(grid) == pytest.approx(np.sort(x.round(3)))

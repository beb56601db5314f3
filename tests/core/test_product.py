import numpy as np
import pytest

from nullbands.core.arrays import product


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ((1, 100_001), (100_001, 10)),
        ((3, 10), (10, 30_001)),
        ((2, 10, 9001), (9001, 10)),
        ((600, 100), (100, 10)),
        ((5, 40), (40, 0)),
        ((5, 0), (0, 40)),
        ((0, 300), (300, 2)),
    ],
)
def test_a_product_in_pieces_is_the_whole_product(left, right):
    rng = np.random.default_rng(0)
    left, right = rng.normal(size=left), rng.normal(size=right)
    expected = np.einsum("...ij,jk->...ik", left, right)
    found = product(left, right)
    assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
    np.testing.assert_allclose(found, expected, atol=1e-9)

"""Every container, as `x`, `groups` and `exog`, with and without missing values."""

import array
import datetime
import io
from collections import deque
from decimal import Decimal
from pathlib import Path

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from scipy import sparse, stats

import nullbands as nb

RNG = np.random.default_rng(0)
N = 40
Y, SLOPE = RNG.normal(size=(2, N))
LEVEL = RNG.permutation(N) % 5 * 10
FLAG = RNG.random(N) < 0.5
GAPS = [3, 17]
QUICK = {"test": "jarque_bera", "method": "asymptotic", "resolution": None}


def masked(entries):
    """With something harmful beneath the mask."""
    known = next(entry for entry in entries if entry is not None)
    hidden = 1e20 if isinstance(known, float) else known
    filled = [hidden if entry is None else entry for entry in entries]
    return np.ma.array(filled, mask=[entry is None for entry in entries])


class ReadsAsMasked:
    """As a variable of a netCDF file does."""

    def __init__(self, entries):
        self.values = masked(entries)

    def __array__(self, dtype=None, copy=None):
        return self.values

    def __len__(self):
        return len(self.values)


def arrow_series(values):
    return pd.Series(pd.arrays.ArrowExtensionArray(values))


# Each takes a list, with None for what is missing.
VECTORS = {
    "list": list,
    "tuple": tuple,
    "deque": deque,
    "iterator": iter,
    "generator": lambda v: (entry for entry in v),
    "dict values": lambda v: dict(enumerate(v)).values(),
    "objects": lambda v: np.array(v, dtype=object),
    "masked": masked,
    "masked column": lambda v: masked(v)[:, None],
    "masked entries": lambda v: list(masked(v)),
    "masked on conversion": ReadsAsMasked,
    "dask": lambda v: da.from_array(masked(v), chunks=15, asarray=False),
    "pandas": pd.Series,
    "pandas objects": lambda v: pd.Series(v, dtype=object),
    "pandas nullable": lambda v: pd.Series(pd.array(v)),
    "pandas array": pd.array,
    "pandas index": pd.Index,
    "pandas sparse": lambda v: pd.Series(pd.arrays.SparseArray(pd.Series(v))),
    "pandas arrow": lambda v: arrow_series(pa.array(v)),
    "pandas frame": lambda v: pd.DataFrame({"a": v}),
    "polars": pl.Series,
    "polars frame": lambda v: pl.DataFrame({"a": v}),
    "arrow": pa.array,
    "arrow chunks": lambda v: pa.chunked_array([v[:15], v[15:]]),
    "arrow table": lambda v: pa.table({"a": v}),
    "arrow batch": lambda v: pa.record_batch({"a": v}),
}


def as_text(entries):
    return [None if entry is None else str(entry) for entry in entries]


def arrow_chunks(v):
    return pa.chunked_array([pa.array(part).dictionary_encode() for part in (v[:15], v[15:])])


FACTORS = {
    "pandas": lambda v: pd.Series(v, dtype="category"),
    "bare": pd.Categorical,
    "unused level": lambda v: pd.Categorical(v, [99, *np.unique(LEVEL)]),
    "index": pd.CategoricalIndex,
    "pandas arrow": lambda v: arrow_series(pa.array(v).dictionary_encode()),
    "pandas arrow frame": lambda v: arrow_series(arrow_chunks(v)).to_frame("a"),
    "polars": lambda v: pl.Series(as_text(v), dtype=pl.Categorical),
    "polars enum": lambda v: pl.Series(as_text(v), dtype=pl.Enum(as_text(np.unique(LEVEL)))),
    "arrow": lambda v: pa.array(v).dictionary_encode(),
    "arrow null level": lambda v: pa.array(v).dictionary_encode(null_encoding="encode"),
    "arrow chunks": arrow_chunks,
    "arrow table": lambda v: pa.table({"a": arrow_chunks(v)}),
}

with_and_without_gaps = pytest.mark.parametrize("gaps", [[], GAPS], ids=["whole", "gaps"])


def entries(values, gaps):
    return [None if row in gaps else value for row, value in enumerate(values.tolist())]


def assert_tests(result, design, gaps):
    """Against scipy, on residuals studentized by the textbook's hat matrix."""
    y = np.delete(Y, gaps)
    if design is not None:
        X = np.delete(np.column_stack([design]).astype(float), gaps, axis=0)
        hat = X @ np.linalg.pinv(X)
        y = (y - hat @ y) / np.sqrt(1 - np.diag(hat))
    assert result.n == len(y)
    assert result.statistic == pytest.approx(stats.jarque_bera(y).statistic, rel=1e-9)


def indicators(labels):
    return labels[:, None] == np.unique(labels)


@with_and_without_gaps
@pytest.mark.parametrize("kind", VECTORS)
def test_vectors(kind, gaps):
    def given(values):
        return VECTORS[kind](entries(values, gaps))

    assert_tests(nb.normality_test(given(Y), **QUICK), None, gaps)
    for regressor in (SLOPE, LEVEL, FLAG):
        assert_tests(nb.normality_test(Y, exog=given(regressor), **QUICK), regressor, gaps)
    for labels in (LEVEL, LEVEL / 4, LEVEL.astype(str), FLAG):
        assert_tests(nb.normality_test(Y, groups=given(labels), **QUICK), indicators(labels), gaps)
    for values, cause in ((FLAG, "booleans"), (LEVEL.astype(str), "strings")):
        with pytest.raises(TypeError, match=cause):
            nb.normality_test(given(values))
    with pytest.raises(TypeError, match=r"strings.*factor"):
        nb.normality_test(Y, exog=given(LEVEL.astype(str)))


@with_and_without_gaps
@pytest.mark.parametrize("role", ["groups", "exog"])
@pytest.mark.parametrize("kind", FACTORS)
def test_factors(kind, role, gaps):
    result = nb.normality_test(Y, **{role: FACTORS[kind](entries(LEVEL, gaps))}, **QUICK)
    assert_tests(result, indicators(LEVEL), gaps)
    assert ("5 groups" if role == "groups" else "4 regressors") in result.null


@pytest.mark.parametrize(
    "labels",
    [
        np.where(np.isin(np.arange(N), GAPS), np.datetime64("NaT"), LEVEL.astype("datetime64[D]")),
        pd.to_datetime(entries(LEVEL, GAPS), unit="D", utc=True),
        [Decimal("NaN" if level is None else level) for level in entries(LEVEL, GAPS)],
        [("a", float("nan") if level is None else level) for level in entries(LEVEL, GAPS)],
        pd.MultiIndex.from_arrays([["a"] * N, entries(LEVEL, GAPS)]),
        pd.Series(pd.cut(np.array(entries(LEVEL, GAPS), dtype=float), 5)),
    ],
    ids=["dates", "zoned dates", "Decimal", "tuples", "MultiIndex", "intervals"],
)
def test_other_labels(labels):
    for groups in (labels, list(labels)):
        assert_tests(nb.normality_test(Y, groups=groups, **QUICK), indicators(LEVEL), GAPS)


MIXED = pd.get_dummies(LEVEL).assign(slope=SLOPE)
DESIGNS = {
    "dummies": pd.get_dummies(LEVEL),
    "sparse dummies": pd.get_dummies(LEVEL, sparse=True),
    "mixed frame": MIXED,
    "mixed objects": MIXED.to_numpy(),
    "mixed lists": MIXED.to_numpy().tolist(),
    "sparse matrix": sparse.csr_matrix(indicators(LEVEL)),
    "sparse array": sparse.coo_array(indicators(LEVEL)),
    "polars dummies": pl.Series(LEVEL).to_dummies(),
    "dask": da.from_array(indicators(LEVEL), chunks=15),
    "rows": list(indicators(LEVEL)),
}


@pytest.mark.parametrize("kind", DESIGNS)
def test_boolean_designs(kind):
    design = MIXED.to_numpy() if "mixed" in kind else indicators(LEVEL)
    assert_tests(nb.normality_test(Y, exog=DESIGNS[kind], **QUICK), design, [])


@pytest.mark.parametrize(
    "kind",
    [
        "masked",
        "masked entries",
        "masked on conversion",
        "dask",
        "list",
        "pandas nullable",
        "polars",
        "arrow",
    ],
)
def test_samples_in_a_list_keep_their_gaps(kind):
    rows = [VECTORS[kind](entries(values, GAPS)) for values in (Y, SLOPE)]
    result = nb.normality_test(rows, axis=1, **QUICK)
    expected = stats.jarque_bera(np.delete([Y, SLOPE], GAPS, axis=1), axis=1).statistic
    np.testing.assert_allclose(np.ravel(result.statistic), expected)


@pytest.mark.parametrize(
    "x",
    [
        array.array("d", Y),
        memoryview(Y),
        pa.array(Y).dictionary_encode(),
        pl.Series([Decimal(f"{value:.15f}") for value in Y]),
        pa.array([Decimal(f"{value:.15f}") for value in Y]),
        [np.array(value) for value in Y],
        sparse.csc_array(Y[:, None]),
    ],
    ids=["array", "memoryview", "encoded", "polars decimal", "arrow decimal", "0-d", "sparse"],
)
def test_other_samples(x):
    assert_tests(nb.normality_test(x, **QUICK), None, [])


@pytest.mark.parametrize("kind", ["pandas nullable", "pandas arrow", "polars", "arrow", "masked"])
def test_large_integers_beside_a_gap_get_their_warning(kind):
    nanoseconds = 17 * 10**17 + (1e5 * Y).astype(np.int64)
    with pytest.warns(UserWarning, match="common offset"):
        nb.normality_test(VECTORS[kind](entries(nanoseconds, GAPS)), **QUICK)
    with pytest.warns(UserWarning, match="'time'.*common offset"):
        nb.normality_test(pd.DataFrame({"time": nanoseconds, "y": Y}), **QUICK)


COLUMNS = {"y": entries(Y, GAPS), "slope": SLOPE.tolist(), "flag": FLAG.tolist()}
TABLES = {
    "pandas": pd.DataFrame(COLUMNS),
    "polars": pl.DataFrame(COLUMNS),
    "arrow": pa.table(COLUMNS),
    "lists": COLUMNS,
    "masked": {name: masked(values) for name, values in COLUMNS.items()},
    "records": pd.DataFrame(COLUMNS).to_records(index=False),
    "Series and arrays": {
        "y": np.array(COLUMNS["y"], dtype=float),
        "slope": pd.Series(SLOPE, index=np.arange(N)[::-1]),
        "flag": FLAG,
    },
}


@pytest.mark.parametrize("kind", TABLES)
def test_names_in_any_table(kind):
    options = {"data": TABLES[kind], "test": "jarque_bera", "n_resamples": 39}
    plot = nb.SkewKurtDiagram("y", exog=["slope", "flag"], **options)
    assert_tests(plot.result, np.column_stack([SLOPE, FLAG]), GAPS)
    plot = nb.SkewKurtDiagram("y", groups=tuple(LEVEL), **options)
    assert_tests(plot.result, indicators(LEVEL), GAPS)
    frame = nb.SkewKurtDiagram(["y", "slope"], data=TABLES[kind]).to_frame()
    assert list(frame.index) == ["y", "slope"]
    with pytest.raises(ValueError, match="Did you mean 'slope'"):
        nb.MSPPlot("slop", data=TABLES[kind])


def test_an_arrow_table_keeps_its_names():
    table = pa.table({"a": Y, "b": np.ones(N)})
    with pytest.warns(UserWarning, match="'b'"):
        assert list(nb.normality_test(table).to_frame().index) == ["a", "b"]
    with pytest.raises(ValueError, match="Column 'b' has no spread"):
        nb.multivariate_normality_test(table)


NOT_DATA = {
    "polars expression": (pl.col("x"), "Expr.*data="),
    "arrow expression": (pc.field("x"), "Expression.*data="),
    "lazy": (pl.LazyFrame({"a": Y}), "collect"),
    "pandas groups": (pd.DataFrame({"a": Y}).groupby(LEVEL), "each group"),
    "polars groups": (pl.DataFrame({"a": Y}).group_by("a"), "each group"),
    "windows": (pd.Series(Y).rolling(5), "rolling_test"),
    "accessor": (pd.Series(["a"]).str, "StringMethods"),
    "method": (pd.Series(Y).dropna, "method"),
    "class": (pd.Series, "type"),
    "distribution": (stats.norm(), "frozen"),
    "path": (Path("data.csv"), "Path"),
    "set": (set(Y), "repeat"),
    "mapping": (dict(enumerate(Y)), r"values\(\)"),
    "date": (datetime.date(2020, 1, 1), "date"),
}


@pytest.mark.parametrize("role", ["x", "groups", "exog"])
@pytest.mark.parametrize("kind", NOT_DATA)
def test_what_is_not_data_is_named(kind, role):
    given, words = NOT_DATA[kind]
    with pytest.raises(TypeError, match=f"^{role} must be a sequence.*{words}"):
        nb.normality_test(**{"x": Y, role: given})


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"x": [[1.5, True], [2.5, 4.0]]}, "booleans"),
        ({"x": [Y, FLAG]}, "booleans"),
        ({"x": [Y, None]}, "different lengths"),
        ({"x": [np.timedelta64(k, "s") for k in range(9)]}, "dates or times"),
        ({"x": pa.array(LEVEL.astype("datetime64[s]"))}, "dates or times"),
        ({"x": pd.interval_range(0, 9)}, "Interval"),
        ({"x": pl.DataFrame({"a": Y}).to_struct("s")}, "dict"),
        ({"x": np.ma.array(TABLES["records"])}, "values.*not real numbers"),
        ({"x": io.StringIO("1.5\n2.5\n")}, "strings"),
        ({"groups": "site"}, "data="),
        ({"exog": "dose"}, "data="),
        ({"groups": 3}, "must be a sequence"),
        ({"groups": np.ones((N, 2))}, r"shape \(40, 2\).*zip"),
        ({"groups": [[1, 2]] * N}, "one label"),
        ({"groups": iter(LEVEL[1:])}, "39 rows"),
    ],
)
def test_refusals(options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        nb.normality_test(**{"x": Y} | options)

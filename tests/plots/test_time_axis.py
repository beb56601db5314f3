"""rolling_plot beside a series that pandas or matplotlib has drawn."""

import io
import warnings

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from matplotlib import dates

import nullbands as nb
from tests.plots.drawn import new_axes

N, WINDOW = 40, 20
VALUES = np.random.default_rng(0).normal(size=N)
OFFSETS = pd.offsets


def stamps(freq, start="2020-03-02", tz=None):
    return pd.date_range(start, periods=N, freq=freq, tz=tz)


def draw_with_pandas(series, ax):
    with warnings.catch_warnings():  # pandas 2.1 warns of its own use of business days
        warnings.filterwarnings("ignore", r"Period with BDay|PeriodDtype\[B\]", FutureWarning)
        return series.plot(ax=ax)


QUICK = {"business days": stamps("B"), "month ends": stamps(OFFSETS.MonthEnd())}
QUICK |= {"zoned hours": stamps("h", "2020-10-31 12:00", "America/New_York")}
INDEXES = QUICK | {
    **{freq: stamps(freq) for freq in ("ms", "s", "min", "15min", "h", "6h", "D", "3D", "2B")},
    **{freq: stamps(freq) for freq in ("W", "W-WED", "2W", "MS", "BMS", "SMS", "QS", "YS", "C")},
    **{
        offset.__name__: stamps(offset())
        for offset in (
            OFFSETS.BMonthEnd,
            OFFSETS.QuarterEnd,
            OFFSETS.BQuarterEnd,
            OFFSETS.YearEnd,
            OFFSETS.BYearEnd,
            OFFSETS.BusinessHour,
            OFFSETS.SemiMonthEnd,
        )
    },
    **{
        f"periods {freq}": pd.period_range("2020-03-02", periods=N, freq=freq)
        for freq in ("min", "h", "D", "W", "M", "2M", "Q", "Q-MAR", "Y")
    },
    "zoned days": stamps("D", tz="Asia/Tokyo"),
    "zoned business days": stamps("B", tz="Australia/Sydney"),
    "closing times": stamps("B", "2020-03-02 16:00"),
    "before 1970": stamps("B", "1929-09-02"),
    "inferred": pd.DatetimeIndex(stamps("B").to_numpy()),
    "holidays": pd.bdate_range("2020", periods=N + 2).delete([4, 9]),
    "backwards": stamps("D")[::-1],
    "date objects": pd.Index(stamps("B").date),
    "durations": pd.timedelta_range("0s", periods=N, freq="90s"),
    "years": pd.Index(np.arange(1980, 1980 + N)),
}


@pytest.mark.parametrize(
    "name", [pytest.param(k, marks=() if k in QUICK else pytest.mark.slow) for k in INDEXES]
)
@pytest.mark.parametrize("where", ["same", "twin", "below"])
def test_each_window_ends_at_its_row_of_the_series(name, where):
    series, step = pd.Series(VALUES, INDEXES[name]), 1 if where == "same" else 3
    top = new_axes()
    ax = top.figure.add_subplot(212, sharex=top) if where == "below" else top
    draw_with_pandas(series, top)
    ax = top.twinx() if where == "twin" else ax
    rows, formatter = top.lines[0].get_xydata()[:, 0], top.xaxis.get_major_formatter()
    rows = rows[::-1] if top.lines[0].get_xydata()[0, 1] != VALUES[0] else rows
    nb.rolling_plot(series, WINDOW, step=step, ax=ax)
    np.testing.assert_allclose(
        ax.lines[-2].get_xydata()[:, 0], rows[WINDOW - 1 :: step], rtol=1e-15
    )
    kept = top.xaxis.get_major_formatter()
    assert (kept.labels if name == "years" else kept) is formatter  # plain numbers are spaced
    assert top.get_ylim()[0] <= VALUES.min()


def test_days_are_spread_over_the_months_of_an_axis():
    ax = pd.Series(VALUES, pd.period_range("2020-01", periods=N, freq="M")).plot(ax=new_axes())
    nb.rolling_plot(pd.Series(0.5, pd.to_datetime(["2020-04-01", "2020-04-16"])), ax=ax)
    april = ax.lines[0].get_xydata()[3, 0]
    assert ax.lines[1].get_xydata()[:, 0].tolist() == [april, april + 0.5]


@pytest.mark.slow
@pytest.mark.parametrize("name", INDEXES)
def test_any_index_on_a_new_axes(name):
    index = INDEXES[name]
    ax = nb.rolling_plot(pd.Series(VALUES, index), WINDOW, ax=new_axes())
    ax.figure.savefig(io.BytesIO())
    last = ax.lines[0].get_xydata()[-1, 0]
    if name == "durations":
        assert ax.xaxis.get_major_formatter()(last) == "00:58:30"
    elif name == "years":
        assert last == 2019
    else:
        end = index[-1].start_time if name.startswith("periods") else index[-1]
        assert last == pytest.approx(dates.date2num(end), abs=1e-9)


def test_arrow_dates():
    index = pd.Index(pd.arrays.ArrowExtensionArray(pa.array(stamps("B").date)))
    ax = draw_with_pandas(pd.Series(VALUES, stamps("B")), new_axes())
    nb.rolling_plot(pd.Series(VALUES, index), WINDOW, ax=ax)
    assert ax.lines[1].get_xydata()[-1, 0] == ax.lines[0].get_xydata()[-1, 0]


@pytest.mark.parametrize("index", [None, stamps("B").astype(str)], ids=["positions", "text"])
def test_rows_without_dates_are_refused_on_a_date_axis(index):
    ax = draw_with_pandas(pd.Series(VALUES, stamps("B")), new_axes())
    with pytest.raises(ValueError, match="DatetimeIndex"):
        nb.rolling_plot(pd.Series(VALUES, index), WINDOW, ax=ax)
    assert len(ax.lines) == 1

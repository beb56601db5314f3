"""Programs written against a release keep working, and results that it stored keep opening."""

import json
import pickle

import numpy as np
import pytest

from tests.release import cases, cases_26e81cd
from tests.release.record import HERE, RELEASES
from tests.support import rate_tolerance

PINS = {name: json.loads((HERE / name / "pins.json").read_text("utf-8")) for name in RELEASES}
# "auto" is 9999 wherever that is affordable.
WIDENED = {"n_resamples KEYWORD_ONLY 9999": "n_resamples KEYWORD_ONLY 'auto'"}
# pvalue_plot's default is still "msp" in the released view, and "qq" with log=True.
WIDENED["test KEYWORD_ONLY 'msp'"] = "test KEYWORD_ONLY None"


def pinned_in(section):
    names = [(release, name) for release, pins in PINS.items() for name in pins[section]]
    return pytest.mark.parametrize(("release", "name"), names)


@pytest.mark.parametrize("release", RELEASES)
def test_every_name_keeps_its_parameters(release):
    today = cases.interface()
    for name, released in PINS[release]["interface"].items():
        kept = [WIDENED.get(p, p) if p not in today[name] else p for p in released]
        assert set(kept) <= set(today[name]), name
        positional = [p for p in released if "POSITIONAL" in p]
        assert today[name][: len(positional)] == positional, name
        added = set(today[name]) - set(kept)
        assert not [p for p in added if p.endswith("required") and "VAR_" not in p], name


def assert_agrees(found, pinned, rel):
    for key, value in pinned.items():
        if isinstance(value, dict):
            assert_agrees(found[key], value, rel)
        elif np.asarray(value).dtype.kind == "f":
            np.testing.assert_allclose(found[key], value, rtol=rel, atol=1e-12, err_msg=key)
        else:
            assert found[key] == value, key


@pinned_in("results")
def test_results(release, name):
    pins = PINS[release]["results"]
    found, pinned = cases.described(RELEASES[release].RESULTS[name]()), dict(pins[name])
    if pinned["method"] == "simulate":
        pvalue = pinned.pop("pvalue")
        count = getattr(RELEASES[release], "REPLICATES", 9999)
        slack = rate_tolerance(pvalue, count, count, comparisons=len(pins))
        assert found["pvalue"] == pytest.approx(pvalue, abs=slack)
        for chancy in ("critical_value", "method", "pvalue_floor"):  # a table may take over
            del pinned[chancy]
        if "+" in pinned["test"]:  # made of simulated p-values
            del pinned["statistic"], pinned["components"]
    assert_agrees(found, pinned, rel=1e-9 if "method" in pinned else 1e-6)


@pytest.mark.parametrize("name", cases_26e81cd.VERDICTS)
def test_clear_verdicts(name):
    call, failing = cases_26e81cd.VERDICTS[name]
    diagnosis = call()
    assert diagnosis.reject == bool(failing)
    assert set(failing) <= set(diagnosis.failed)


@pytest.mark.skipif(np.__version__ < "2", reason="the arrays were pickled by numpy 2")
@pinned_in("stored")
def test_stored_results_open_whole(release, name):
    result = pickle.loads((HERE / release / f"{name}.pickle").read_bytes())
    for copy in (result, pickle.loads(pickle.dumps(result))):
        assert_agrees(cases.described_whole(copy), PINS[release]["stored"][name], rel=1e-9)
        assert copy.test in repr(copy)
        np.testing.assert_array_equal(copy.to_frame()["pvalue"] <= 0.3, np.ravel(copy.reject(0.3)))

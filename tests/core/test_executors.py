"""Threads, processes and Dask give the same results, survive a death, and stop on Ctrl-C."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster
from scipy import stats

from nullbands import normality_test, power
from nullbands.core.calibration import simulation
from nullbands.core.calibration.builder.build import Builder
from nullbands.core.calibration.builder.replicates import Checkpoints
from nullbands.core.calibration.table import Table
from nullbands.core.parallel import run_blocks
from nullbands.distributions import burr_pareto_logistic, normal_mixture

HUNG = 300  # seconds after which a wait fails; nothing here is timed
EFFORT = 0.001
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def study(workers, folder):
    options = {"n_resamples": 2600, "workers": workers, "rng": 7}
    alternatives = {"t": stats.t(4), "mixture": normal_mixture([0.8, 0.2], [0, 2], [1, 1])}
    one = power(["msp", "vasicek", ("qq", "epd"), np.std], alternatives, [10, 15], **options)
    two = power(["mardia", "small"], {"x": burr_pareto_logistic(0.5, 0)}, 10, **options)
    return one.to_dict(), two.to_dict()


def calibration(workers, folder):
    x = np.random.default_rng(0).normal(size=20)
    result = normality_test(x, "qq", method="simulate", workers=workers, rng=7)
    return result.pvalue, [result.critical_value(alpha) for alpha in (0.001, 0.05, 0.5)]


def table(workers, folder, effort=EFFORT):
    Builder(Checkpoints(folder / "kept", 7), folder, effort, 100, workers, False).build(["epd"])
    return contents(folder / "epd.npz")


def contents(path):
    read = Table.read(path)
    return read.sizes.tolist(), read.quantiles.tolist(), read.replicates


@pytest.fixture(autouse=True)
def _no_cache(monkeypatch):
    """A kept simulation would answer for the workers."""
    monkeypatch.setattr(simulation.CACHE, "get", lambda key: None)


@pytest.fixture
def _interruptible():
    """A shell starts background jobs with Ctrl-C ignored, and their children inherit that."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    return {job: job(1, tmp_path_factory.mktemp("serial")) for job in (study, calibration, table)}


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        yield pool


@pytest.fixture(scope="module")
def dask():
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # its HTTP server, on a free port
    )
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client.get_executor()


def die_once(marker, function, task):
    if not marker.exists():
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return function(task)


class Watched(Executor):
    """Counts blocks. Given a marker file, it kills the worker that first takes the third."""

    def __init__(self, executor, marker=None):
        self.executor, self.marker, self.blocks = executor, marker, 0

    def submit(self, function, task):
        self.blocks += 1
        if self.marker and self.blocks == 3:
            return self.executor.submit(die_once, self.marker, function, task)
        return self.executor.submit(function, task)


@pytest.mark.parametrize("job", [study, calibration, table])
@pytest.mark.parametrize("kind", ["threads", "processes", "dask"])
def test_results_are_identical(job, kind, serial, request, tmp_path):
    workers = 3 if kind == "threads" else Watched(request.getfixturevalue(kind))
    assert job(workers, tmp_path) == serial[job]
    assert kind == "threads" or workers.blocks > 3


@posix_only
@pytest.mark.parametrize(
    "job", [study, *(pytest.param(job, marks=pytest.mark.slow) for job in (calibration, table))]
)
def test_dask_redoes_the_block_of_a_killed_worker(job, dask, serial, tmp_path):
    assert job(Watched(dask, tmp_path / "died"), tmp_path) == serial[job]
    assert (tmp_path / "died").exists()


@posix_only
def test_a_broken_pool_is_an_error_and_the_build_resumes(serial, tmp_path):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool, pytest.raises(BrokenProcessPool):
        table(Watched(pool, tmp_path / "died"), tmp_path)
    assert not (tmp_path / "epd.npz").exists()
    with ThreadPoolExecutor(1) as threads:
        resumed, afresh = Watched(threads), Watched(threads)
        assert table(resumed, tmp_path) == table(afresh, tmp_path / "afresh") == serial[table]
    assert resumed.blocks == afresh.blocks - 2


def test_blocks_come_back_in_order_whichever_ends_first():
    second_done = threading.Event()

    def block(position):
        if position == 0:
            assert second_done.wait(HUNG)
        second_done.set()
        return position

    found = run_blocks(block, range(9), 9, workers=2, progress=False, label="")
    assert list(found) == list(range(9))


@posix_only
@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.usefixtures("_interruptible")
def test_ctrl_c_stops_a_study_within_a_few_blocks(workers):
    calls, threads = iter(range(10**9)), threading.active_count()

    def sampler(rng, size):
        if next(calls) == 5:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return rng.random(size)

    with pytest.raises(KeyboardInterrupt):  # 4000 blocks, each of one call
        power("msp", {"x": sampler}, 10, n_resamples=10**7, workers=workers, progress=False)
    assert next(calls) <= 6 + 2 * workers
    assert threading.active_count() <= threads


def test_ctrl_c_withdraws_what_waits_on_an_executor():
    release, started = threading.Event(), []

    def block(position):
        started.append(position)
        if position == 0:
            raise KeyboardInterrupt
        release.wait(HUNG)

    with ThreadPoolExecutor(1) as pool:
        with pytest.raises(KeyboardInterrupt):
            list(run_blocks(block, range(1000), 1000, workers=pool, progress=False, label=""))
        release.set()
    assert started in ([0], [0, 1])


def test_ctrl_c_during_a_write_leaves_the_old_table(tmp_path, monkeypatch):
    old, write = table(1, tmp_path), Path.write_bytes

    def interrupted(path, content):
        if "epd.npz" not in path.name:
            return write(path, content)
        write(path, content[: len(content) // 2])
        raise KeyboardInterrupt

    monkeypatch.setattr(Path, "write_bytes", interrupted)
    with pytest.raises(KeyboardInterrupt):
        table(1, tmp_path, 2 * EFFORT)
    assert contents(tmp_path / "epd.npz") == old
    assert sorted(path.name for path in tmp_path.iterdir()) == ["epd.npz", "kept"]


@posix_only
@pytest.mark.usefixtures("_interruptible")
def test_ctrl_c_stops_the_builder_command(tmp_path):
    command = [sys.executable, "-m", "nullbands.core.calibration.builder", "epd", "--seed=7"]
    command += ["--effort=0.1", "--workers=1", f"--checkpoints={tmp_path}", f"--output={tmp_path}"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as build:
        try:
            deadline = time.monotonic() + HUNG
            while not list(tmp_path.glob("epd/seed*.npy")):
                assert build.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.02)
            os.killpg(build.pid, signal.SIGINT)  # to its workers too, as a terminal does
            printed = build.communicate(timeout=HUNG)[1].decode()
        finally:
            if build.poll() is None:
                os.killpg(build.pid, signal.SIGKILL)
    assert build.returncode == 130
    assert "Run the same command to resume" in printed
    assert "Traceback" not in printed
    left = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert 0 < len(left) < 20  # of 44 sample sizes
    assert all(path.suffix == ".npy" and np.isfinite(np.load(path)).all() for path in left)

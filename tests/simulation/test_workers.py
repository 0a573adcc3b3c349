import contextlib
import os
import signal
import subprocess
import sys
import time

import joblib
import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster

import mshst
from helpers import POLICIES, ROOT, rare_error_problem


def assert_identical(one, other):
    assert repr(one) == repr(other)
    assert (one.error, one.abr, one.switches) == (other.error, other.abr, other.switches)
    assert np.array_equal(one.trial_samples, other.trial_samples)
    assert np.array_equal(one.trial_decisions, other.trial_decisions)


@pytest.mark.parametrize("policy", POLICIES, ids=repr)
def test_workers_do_not_change_a_result(policy):
    run = rare_error_problem(), policy, 0.1, 8200
    alone = mshst.simulate(*run, seed=3)
    assert_identical(alone, mshst.simulate(*run, seed=3, n_jobs=2))
    assert not np.array_equal(alone.trial_truths, mshst.simulate(*run, seed=4).trial_truths)


def test_a_dask_cluster_gives_the_same_result_even_if_a_worker_dies(tmp_path):
    parent, died = os.getpid(), tmp_path / "died"

    class Fragile(mshst.Normal):
        def draw_sum(self, rng, truth, n, size):
            if os.getpid() != parent and not died.exists():
                died.touch()
                os._exit(1)
            return super().draw_sum(rng, truth, n, size)

    run = mshst.Problem([Fragile([0, 0.05, 1])]), mshst.GJL(), 1e-3, 30_000
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}  # None binds port 8787
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, **local)
    with cluster, Client(cluster), joblib.parallel_config(backend="dask"):
        remote = mshst.simulate(*run, n_jobs=-1)
    assert died.exists()
    assert_identical(remote, mshst.simulate(*run))


def test_a_worker_that_dies_gives_an_error():
    parent = os.getpid()

    class Fatal(mshst.Normal):
        def draw_sum(self, rng, truth, n, size):
            if os.getpid() != parent and len(truth) == 5000:  # only in the last batch
                os._exit(1)
            return super().draw_sum(rng, truth, n, size)

    with pytest.raises(RuntimeError, match="worker process.*unexpectedly terminated"):
        mshst.simulate(mshst.Problem([Fatal([0, 1])]), mshst.GJL(), 0.1, 10_001, n_jobs=2)


def test_ctrl_c_stops_the_workers():
    code = (
        "import signal, mshst; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "mshst.simulate(mshst.paper_problem(), mshst.MultiStage(0), 1e-5, 1e7, n_jobs=2)"
    )
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, stderr=subprocess.PIPE) as run:
        workers, deadline = [], time.monotonic() + 120
        try:
            while len(workers) < 2:
                assert time.monotonic() < deadline and run.poll() is None
                time.sleep(0.2)
                children = psutil.Process(run.pid).children()
                workers = [child for child in children if child.cpu_times().user > 2]
            run.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in run.communicate(timeout=60)[1]
            assert not psutil.wait_procs(workers, timeout=30)[1]
        finally:
            for process in [run, *workers]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()


@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.parametrize("backend", ["multiprocessing", "threading"])
def test_joblibs_other_backends(backend, n_jobs):
    run = rare_error_problem(), mshst.MultiStage(0.1), 0.1, 8200
    with joblib.parallel_config(backend=backend):
        result = mshst.simulate(*run, n_jobs=n_jobs)
        table = mshst.compare(run[0], {"it": run[1]}, *run[2:], n_jobs=n_jobs)
    assert_identical(result, mshst.simulate(*run))
    assert table.error[0] == result.error.value

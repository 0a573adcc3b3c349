"""`n_jobs=None` leaves the number of workers to joblib."""

import threading

import joblib
import pytest

import mshst


@pytest.mark.parametrize("workers", [1, 2])
def test_none_defers_to_parallel_config(workers):
    threads = set()

    class Watched(mshst.Chernoff):
        def next_actions(self, *arguments):
            threads.add(threading.current_thread())
            return super().next_actions(*arguments)

    problem, policy = mshst.Problem([mshst.Normal([0, 1])]), Watched()
    with joblib.parallel_config("threading", n_jobs=workers):
        result = mshst.simulate(problem, policy, 0.1, 500, n_jobs=None)
        table = mshst.compare(problem, {"it": policy}, 0.1, 500, n_jobs=None)
    assert (threads == {threading.current_thread()}) == (workers == 1)
    assert result.error == mshst.simulate(problem, policy, 0.1, 500).error
    assert table.error[0] == result.error.value

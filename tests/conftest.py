import signal

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

matplotlib.use("agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# Seconds. A notebook's cell may take 900, and a test of the project runs commands of up to 600.
TIME_LIMIT, LONG_TIME_LIMIT = 300, 1800


class Hang(BaseException):
    """Not an Exception, which Hypothesis would catch, only to run the test again."""


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Fail a test that hangs, and end the run, since many more would hang for the same reason."""
    is_long = item.path.suffix == ".ipynb" or item.path.parent.name == "project"
    limit = LONG_TIME_LIMIT if is_long else TIME_LIMIT

    def give_up(*_):
        item.session.shouldfail = message = f"{item.nodeid} has not finished in {limit} s"
        raise Hang(message)

    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(limit)
    try:
        return (yield)
    finally:
        signal.alarm(0)

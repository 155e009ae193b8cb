import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from labkit.core.region import Region

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """The test workers already fill the cores."""
    with threadpool_limits(1):
        yield


def pytest_addoption(parser):
    words = "scale every mask's bounds by 1 plus this, such as 1e-12, to find tests that hang on it"
    parser.addoption("--nudge", type=float, default=0.0, help=words)


def pytest_configure(config):
    if nudge := config.getoption("--nudge"):
        exact = Region.bound_db
        Region.bound_db = lambda *arguments: exact(*arguments) * (1 + nudge)

import pytest
from hypothesis import HealthCheck, settings

from tests.support import SHARED, require

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    require(SHARED.is_dir(), "the shared recordings and format files are not at ../shared")
    return SHARED


@pytest.fixture(scope="session")
def piezo(shared):
    return shared / "recordings" / "throat-piezo"

import os
from pathlib import Path

import pytest
import trips as generated
from hypothesis import settings
from tilecube.precompute import build

# These Java processes spend most of their short lives starting, so that is what is made quick.
os.environ["SPARK_SUBMIT_OPTS"] = (
    "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
    " -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
)

pytest.register_assert_rewrite("short_suite")

BROWSER_TESTS = Path(__file__).with_name("browser")
# `trial` runs a benchmark, and those start a Chromium of their own.
BROWSER_FIXTURES = {"chromium", "trial"}

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """A file's content is no name for a test, and compressed ones differ between workers."""
    return argname if isinstance(val, bytes) or (isinstance(val, str) and len(val) > 80) else None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark what needs Spark or a browser, and say which tests share a worker.

    A file's tests share fixtures and so a worker. All that use Spark share its one cluster.
    """
    for item in items:
        name, _, cases = item.nodeid.partition("[")
        on_spark = "spark" in name or "spark" in cases.removesuffix("]").split("-")
        if on_spark:
            item.add_marker(pytest.mark.spark)
        if BROWSER_FIXTURES & set(item.fixturenames) or item.path.is_relative_to(BROWSER_TESTS):
            item.add_marker(pytest.mark.browser)
        item.add_marker(pytest.mark.xdist_group("spark" if on_spark else item.path.name))


@pytest.fixture(scope="session")
def trips():
    return generated.table(20_000)


@pytest.fixture(scope="session")
def trips_cube(trips, tmp_path_factory):
    out = tmp_path_factory.mktemp("cubes") / "trips"
    build(generated.SPEC, out, trips)
    return out

import os
from concurrent.futures import ProcessPoolExecutor

import pytest
from hypothesis import HealthCheck, settings
from systems import IS_WINE

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=IS_WINE)
def without_process_pool(monkeypatch):
    """Under Wine, `check` runs as on one core. A test that starts a pool anyway fails instead of hanging."""

    def refuse(*arguments, **options):
        pytest.fail("mark this test with needs_process_pool")

    monkeypatch.setattr(os, "cpu_count", lambda: 1)
    monkeypatch.setattr(ProcessPoolExecutor, "__init__", refuse)

"""`check --scheduler` when the cluster goes away in the middle of a run."""

import logging
import sys
from concurrent.futures import Future
from types import SimpleNamespace

import pytest
from support import EXAMPLES, run

from sbomfit.operations.check import batch


class CancellingClient:
    """Stands in for Dask's client, which cancels all futures when its scheduler is lost."""

    def __init__(self, *arguments, **options):
        self.has_work = False

    def __enter__(self):
        return self

    def __exit__(self, *error):
        pass

    def wait_for_workers(self, count, timeout):
        if self.has_work:
            raise TimeoutError

    def nthreads(self):
        return {"worker": 1}

    def get_executor(self, pure):
        return self

    def submit(self, *arguments):
        logging.getLogger("distributed.client").error("Failed to reconnect")
        future = Future()
        future.cancel()
        future.set_running_or_notify_cancel()
        return future


class DesertedClient(CancellingClient):
    """Its last worker leaves, so that the work stays queued."""

    def submit(self, *arguments):
        self.has_work = True
        return Future()


@pytest.mark.parametrize("client", [CancellingClient, DesertedClient])
def test_a_lost_cluster_ends_the_run(monkeypatch, caplog, client):
    monkeypatch.setitem(sys.modules, "distributed", SimpleNamespace(Client=client))
    monkeypatch.setattr(batch, "POLL_SECONDS", 0.01)
    outcome = run("check", EXAMPLES / "app.cdx.json", "--scheduler", "stand-in")
    assert outcome.exit_code == 2
    assert "stand-in: the scheduler or all its workers were lost" in outcome.stderr
    assert not caplog.records

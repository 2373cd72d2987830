import fcntl
import json
import os

import pytest

from tests.released import restart


@pytest.fixture(scope="session")
def seen(tmp_path_factory):
    """The first worker that needs it runs the daemon, and the others read what that one saw."""
    base = tmp_path_factory.getbasetemp()
    path = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "released.json"
    with path.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not path.exists():
            path.write_text("null")  # Stays if the run fails, so that no other worker waits it out again.
            path.write_text(json.dumps(restart.run(tmp_path_factory.mktemp("released"))))
        found = json.loads(path.read_text())
    assert found, "The daemon's run failed in another worker"
    return found

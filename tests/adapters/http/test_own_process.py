import os
import time
from pathlib import Path

import pytest
from structlog.testing import capture_logs

from dockd.adapters.files.backup import read_backup
from dockd.adapters.http.own_process import Crashed, TookTooLong, in_own_process
from dockd.solvers.errors import BadInput
from tests.servers import PATIENCE_S


async def test_a_child_runs_at_a_low_priority_and_what_it_prints_is_no_answer():
    assert await in_own_process("job", os.nice, 0, patience_s=PATIENCE_S) == min(19, os.nice(0) + 10)
    assert await in_own_process("job", print, "noise", patience_s=PATIENCE_S) is None


async def test_a_childs_refusal_is_passed_on_and_its_crash_is_logged():
    with pytest.raises(BadInput, match="this is not a dockd backup"):
        await in_own_process("job", read_backup, Path(__file__), patience_s=PATIENCE_S)
    with capture_logs() as logs, pytest.raises(Crashed):
        await in_own_process("job", divmod, 1, 0, patience_s=PATIENCE_S)
    assert [(line["event"], "ZeroDivisionError" in line["why"]) for line in logs] == [("job.failed", True)]


async def test_a_child_that_takes_too_long_is_not_waited_for():
    with pytest.raises(TookTooLong):
        await in_own_process("job", time.sleep, 3600, patience_s=0.1)

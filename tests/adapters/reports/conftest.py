import time

import pytest


@pytest.fixture(autouse=True)
def zone():
    """Times are read and shown in the machine's zone. That is UTC, until a test calls `zone(name)`."""
    with pytest.MonkeyPatch.context() as patch:

        def move_to(name):
            patch.setenv("TZ", name)
            time.tzset()

        move_to("UTC")
        yield move_to
    time.tzset()

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of public instances."""
    folder = os.environ.get("DBS_DATA")
    if not folder:
        pytest.skip("DBS_DATA is unset: it names the folder of public instances")
    return Path(folder).resolve()

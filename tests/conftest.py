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


@pytest.fixture(scope="session")
def public_file(data):
    """Finds a public instance. The download step has no source for mip/extra."""

    def find(name):
        if name.startswith("mip/extra/") and not (data / name).parent.is_dir():
            pytest.skip(f"DBS_DATA has no folder for {name}")
        return data / name

    return find

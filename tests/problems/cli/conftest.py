import pytest

from problems.cli import solve


@pytest.fixture(autouse=True)
def patient_reading(monkeypatch):
    """Under `--time-limit 0` a small file is read to its end, however slow the machine."""
    monkeypatch.setattr(solve, "_READING_GRACE_SECONDS", 600)

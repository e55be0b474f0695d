import re
from importlib import import_module
from pathlib import Path

import pytest

from tests.support import public_api


def test_the_public_api_is_the_pinned_one():
    pinned, current = set(public_api.PINNED.read_text("utf-8").splitlines()), public_api.lines()
    assert not pinned - current, "programs that use these would break"
    assert not current - pinned, "these would be public for good: pin them, or hide them"


@pytest.mark.parametrize("module", public_api.MODULES)
def test_every_public_name_is_in_the_reference(module):
    mentioned = re.findall(r"`(\w+)`", (Path(__file__).parents[1] / "docs" / "api.md").read_text("utf-8"))
    assert not set(import_module(module).__all__) - set(mentioned)

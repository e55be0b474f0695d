import pytest

import problems


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file in the test's folder, and return its path."""

    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(save):
    return lambda name, content, **options: problems.read(save(name, content), **options)


@pytest.fixture
def refused(read):
    """Assert that a file is refused on the given line, for a cause that matches."""

    def check(name, content, line, cause, **options):
        with pytest.raises(problems.InputError, match=cause) as caught:
            read(name, content, **options)
        assert caught.value.line == line
        assert name in str(caught.value)

    return check

import pytest

from problems.cli import main


@pytest.fixture
def flatzinc(tmp_path, capsys):
    """Solve FlatZinc text with `dbs minizinc run`, and give the exit status, the output and the messages."""

    def run(text, *flags):
        file = tmp_path / "model.fzn"
        file.write_text(text)
        status = main(["minizinc", "run", *flags, str(file)])
        return status, *capsys.readouterr()

    return run

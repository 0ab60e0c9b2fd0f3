import pytest
from samples import grain, write_image

from texton.cli.main import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test runs in a folder that holds photo.png."""
    monkeypatch.chdir(tmp_path)
    write_image("photo.png", grain((64, 80)))
    return tmp_path


@pytest.fixture
def texton():
    def run(line, *more):
        assert main([*line.split(), *map(str, more)]) == 0

    return run


@pytest.fixture
def refusal(folder, capfd):
    """Run a command that must be refused, and return its one line."""

    def run(line, *more):
        before = {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}
        capfd.readouterr()
        assert main([*line.split(), *map(str, more)]) == 2
        (message,) = capfd.readouterr().err.splitlines()
        assert {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")} == before
        return message

    return run

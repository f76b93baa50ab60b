"""Fixtures that several files use."""

import sys

import pytest

from grapopt._cli import main


@pytest.fixture
def run(monkeypatch, capsys):
    """Runs the command, and gives its output; or its errors, if `code` is not 0."""

    def command(*arguments, code=0):
        monkeypatch.setattr(sys, "argv", ["grapopt", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        printed = capsys.readouterr()
        assert ending.value.code == code, printed.err
        return printed.err if code else printed.out

    return command

"""Runs the three commands as a user types them."""

import importlib
import json
import re
import shlex
from typing import NamedTuple

from click.testing import CliRunner


class Run(NamedTuple):
    line: str
    status: int
    stdout: str
    stderr: str

    @property
    def result(self):
        assert self.status == 0, self.stderr
        return json.loads(self.stdout)

    def following(self, words):
        """The same command again, with the options that the groups of `words` find in its messages."""
        found = re.search(words, self.stderr)
        assert found, self.stderr
        return run(f"{self.line} {' '.join(found.groups())}")


def run(line, stdin=None, as_json=True):
    program, *arguments = shlex.split(line)
    main = importlib.import_module(f"{program}._cli").main
    done = CliRunner().invoke(main, arguments + ["--json"] * as_json, stdin, catch_exceptions=False)
    return Run(line, done.exit_code, done.stdout, done.stderr)

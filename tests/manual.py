"""Run the examples on a page of the manual, as a reader would.

`sh` and `python` blocks are run. A block after "Save this as `FILE`:" or "Add this to the end of
`FILE`:" is written to that file. A block after "It prints:" is compared with the last command's
output, apart from its digits.
"""

import glob
import os
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from tests.conftest import ROOT

PAGES = ["README.md", *sorted(p.relative_to(ROOT).as_posix() for p in ROOT.glob("docs/**/*.md"))]


class Block(NamedTuple):
    lead: str
    """The paragraph before it."""
    language: str
    code: str


class Run(NamedTuple):
    names: dict
    """What the Python blocks defined."""
    results: list
    """Of each `fam` command."""


def blocks_of(page):
    found = re.findall(r"((?:.+\n)*)\n```(\S*).*\n((?s:.*?))```", (ROOT / page).read_text())
    return [Block(" ".join(lead.split()), *rest) for lead, *rest in found]


def commands_in(code):
    return [shlex.split(line, comments=True) for line in code.replace("\\\n", " ").splitlines()]


def run_page(page, cli):
    """Run the page's blocks in order, in the working directory."""
    run = Run({"__name__": "example"}, [])
    with ExitStack() as background:
        for lead, language, code in blocks_of(page):
            if saved := re.search(r"Save this as `(.+)`:$", lead):
                Path(saved[1]).parent.mkdir(parents=True, exist_ok=True)
                Path(saved[1]).write_text(code)
            elif added := re.search(r"Add this to the end of `(.+)`:$", lead):
                Path(added[1]).write_text(Path(added[1]).read_text() + code)
            elif lead.endswith("It prints:"):
                assert _without_digits(run.results[-1].stdout) == _without_digits(code)
            elif language == "python":
                exec(compile(code, page, "exec"), run.names)
            elif language == "sh":
                for words in commands_in(code):
                    _run_command(words, cli, run, background)
    return run


def _run_command(words, cli, run, background):
    program, *arguments = (name for word in words for name in _expanded(word))
    if program == "fam":
        run.results.append(result := cli(*arguments))
        assert result.exit_code == 0, (words, result.output)
    elif arguments[-1] == "&":
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        process = subprocess.Popen([program, *arguments[:-1]], env=os.environ | {"PATH": path})
        background.callback(process.wait)
        background.callback(process.terminate)
    else:
        subprocess.run([program, *arguments], check=True)


def _expanded(word):
    return sorted(glob.glob(word)) if "*" in word else [word]  # noqa: PTH207


def _without_digits(text):
    return re.sub(r"\d[\d,]*", "0", text)

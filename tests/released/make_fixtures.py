"""Stores what a release makes, in a folder of fixtures. Only the release's own code may run it:

    git worktree add ../release COMMIT
    PYTHONPATH=../release python tests/released/make_fixtures.py tests/released/fixtures/COMMIT

Run it once with the oldest dependencies and once with the newest, neither with pyarrow: each pandas gets
its own archive of pickles. A fixture is never edited, and never made again by later code.
"""

import importlib.metadata
import json
import pickle
import platform
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import calls
import pandas as pd
import surface

import rcompat


def store_pickles(folder):
    libraries = ("pandas", "numpy", "formulaic", "scikit-learn")
    versions = {"python": platform.python_version()} | {n: importlib.metadata.version(n) for n in libraries}
    with zipfile.ZipFile(folder / f"pickles-pandas-{pd.__version__}.zip", "w", zipfile.ZIP_LZMA) as archive:
        archive.writestr("versions.json", json.dumps(versions))
        for name in calls.RESULTS:
            result = calls.make(name)
            work = calls.WORK[name](result) if name in calls.WORK else None
            repr(result)  # fills the caches that a pickle of a used result holds
            archive.writestr(f"{name}.pickle", pickle.dumps(result))
            archive.writestr(f"{name}.json", json.dumps(calls.plain({"fields": result, "work": work})))


def store_files(folder):
    (folder / "names.json").write_text(one_line_each(surface.names()))
    (folder / "commands.json").write_text(one_line_each(surface.commands()))
    for name in calls.WRITTEN:
        rcompat.write_rds(calls.make(name), folder / f"{name.replace(' ', '_')}.rds")
    written = {}
    for command, arguments in calls.COMMANDS.items():
        with tempfile.TemporaryDirectory() as scratch:
            calls.write_inputs(scratch)
            words = [sys.executable, "-m", *command.split(), *arguments.split(), "--out", "out"]
            subprocess.run(words, cwd=scratch, check=True, capture_output=True)
            content = Path(scratch, "out/result.json").read_bytes()
            (folder / f"{command.replace(' ', '_')}.result.json").write_bytes(content)
            written[command] = sorted(path.name for path in Path(scratch, "out").iterdir())
    (folder / "written_files.json").write_text(one_line_each(written))


def one_line_each(items):
    return (
        "{\n" + ",\n".join(f"{json.dumps(key)}: {json.dumps(item)}" for key, item in items.items()) + "\n}\n"
    )


if __name__ == "__main__":
    target = Path(sys.argv[1])
    target.mkdir(parents=True, exist_ok=True)
    store_pickles(target)
    if not (target / "names.json").exists():
        store_files(target)

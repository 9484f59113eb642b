"""What is pickled today names nothing that may move, and says which format it has."""

import copy
import io
import pickle
import subprocess
import sys

import joblib
import pytest

import pycca
import rcompat
from rcompat._base import storage
from tests.released import calls

PACKAGES = ("pycca", "pycmh", "pylcrcr", "rcompat")


class Watching(pickle.Unpickler):
    """Lists our own names that a pickle asks for, and the formats that it states."""

    def __init__(self, stored):
        super().__init__(io.BytesIO(stored))
        self.names, self.formats = set(), set()

    def find_class(self, module, name):
        if module.partition(".")[0] in PACKAGES:
            self.names.add((module, name))
        found = super().find_class(module, name)
        return self.restore if found is rcompat.restore else found

    def restore(self, kind, version, fields):
        self.formats.add(version)
        return rcompat.restore(kind, version, fields)


@pytest.fixture(scope="module")
def used():
    """Every kind of result, after the work that fills its caches."""
    results = {name: calls.make(name) for name in calls.RESULTS}
    for name, work in calls.WORK.items():
        work(results[name])
    return results


@pytest.mark.parametrize("name", calls.RESULTS)
def test_a_pickle_names_public_paths_and_its_format(used, name):
    reader = Watching(pickle.dumps(used[name]))
    reader.load()
    assert reader.names
    for module, item in reader.names:
        assert (module, item) == ("pycca.sklearn", "RidgeCCA") or item in sys.modules[module].__all__
        assert "._" not in module
    assert reader.formats == (set() if name == "a call and an error" else {2})


@pytest.mark.parametrize("name", calls.RESULTS)
def test_every_protocol_keeps_a_result_whole(used, name, tmp_path):
    result = used[name]
    joblib.dump(result, tmp_path / "result.joblib", compress=1)
    copies = [joblib.load(tmp_path / "result.joblib"), copy.deepcopy(result)]
    copies += [pickle.loads(pickle.dumps(result, protocol)) for protocol in (2, 3, 4, 5)]
    expected = calls.plain(result)
    for other in copies:
        assert calls.plain(other) == expected
    if name in calls.WORK:
        assert calls.plain(calls.WORK[name](copies[-1])) == calls.plain(calls.WORK[name](result))


def test_a_process_that_has_imported_nothing_opens_a_pickle(used, tmp_path):
    results = [used[name] for name in ("cc", "cmh of rows", "lcrcr")]
    (tmp_path / "results.pickle").write_bytes(pickle.dumps(results))
    program = "import pickle; print(*pickle.load(open('results.pickle', 'rb')))"
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == " ".join(map(str, results)) + "\n", done.stderr


def test_a_later_format_is_refused_with_the_remedy(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(storage, "FORMAT", storage.FORMAT + 1)
        stored = pickle.dumps(pycca.cc(calls.X, calls.Y))
    with pytest.raises(rcompat.InputError, match=r"has format 3.*up to 2\. Upgrade pycca-stats"):
        pickle.loads(stored)

"""A case's inputs as R values, and a fingerprint that tells when they have changed."""

import hashlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from rcompat._r.read_rds import r_objects
from rcompat._r.values import Attributed, DataFrame, label_text
from rcompat._r.write_rds import serialize

# Far above the last-bit differences between two machines' simulations, and below any edit that matters.
_DRIFT = 1e-11


def for_r(value: Any) -> Any:
    """`value` in the form of `rcompat._r.values`, with each DataFrame a data.frame and not a matrix."""
    if isinstance(value, Mapping):
        return {key: for_r(item) for key, item in value.items()}
    if isinstance(value, list):
        return [for_r(item) for item in value]
    return DataFrame(value) if isinstance(value, pd.DataFrame) else value


def fingerprint(inputs: dict[str, Any]) -> dict[str, Any]:
    """A digest of all that is exact in the inputs, and weighted sums of each array of numbers."""
    as_r_sees_them = r_objects(serialize(for_r(inputs)), "inputs")[None]
    digest, sums = hashlib.sha256(), []
    for part in _parts(as_r_sees_them):
        if isinstance(part, np.ndarray):
            finite = np.where(np.isfinite(part), part, 0.0).ravel()
            weights = np.sin(np.outer([1.0, 2**0.5], np.arange(1, finite.size + 1)))
            sums.append([np.abs(finite).sum(), *(weights @ finite)])
            part = (part.shape, [(i, str(x)) for i, x in enumerate(part.ravel().tolist()) if x - x != 0])
        digest.update(ascii(part).encode())
    return {"digest": digest.hexdigest(), "sums": np.reshape(sums, (-1, 3)).astype(float)}


def same_inputs(now: dict[str, Any], recorded: dict[str, Any]) -> bool:
    """Whether two fingerprints, the second read back from R, are of the same inputs."""
    if now["digest"] != recorded["digest"][0]:
        return False
    return bool(np.all(np.abs(now["sums"] - recorded["sums"]) <= _DRIFT * now["sums"][:, :1]))


def _parts(value: Any) -> Iterator[Any]:
    """Arrays of numbers, and lists of text for everything else."""
    if isinstance(value, Attributed):
        yield from _parts([value.value, value.attributes])
    elif isinstance(value, DataFrame):
        yield from _parts([*value.frame.axes, *(column.array for _, column in value.frame.items())])
    elif isinstance(value, dict):
        yield list(value)
        yield from _parts(list(value.values()))
    elif isinstance(value, list):
        for item in value:
            yield from _parts(item)
    elif isinstance(value, pd.Series | pd.DataFrame):
        yield from _parts([*value.axes, value.to_numpy()])
    elif isinstance(value, pd.Categorical):
        yield from _parts([value.categories, np.array([value.ordered]), value.codes])
    elif value is None or isinstance(value, pd.RangeIndex):
        yield None
    elif (array := np.asarray(value)).dtype.kind in "biuf":
        yield array.astype(float)
    else:
        yield [label_text(item) for item in array.ravel()]

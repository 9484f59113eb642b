"""What the plots of sparse CCA draw, from a result of ours or one of R's PMA."""

from typing import Any, NamedTuple

import numpy as np

from pycca._inputs.saved import Fields, Kind, is_from_r, saved_fields
from pycca._methods.labels import dimensions
from pycca._methods.sparse.fit_result import SparseFit
from pycca._methods.sparse.multi_result import MultiFit, as_list
from pycca._methods.sparse.permute_result import MultiPermutation, SparsePermutation
from rcompat._base.errors import InputError

_FIT = Kind("PMA's CCA or MultiCCA", ({"u", "v", "cors"}, {"ws", "cors"}))
_SEARCH = Kind("CCA.permute or MultiCCA.permute", ({"zstats", "corperms"}, {"zstat", "corperms"}))


class Weights(NamedTuple):
    """One set's weights (variables, components), with a title and the variables' names."""

    title: str
    values: np.ndarray
    names: list[Any]


class Search(NamedTuple):
    """The choices of penalties: `permuted` is (permutations, choices), and `penalties` (sets, choices)."""

    cors: np.ndarray
    permuted: np.ndarray
    z: np.ndarray
    penalties: np.ndarray
    is_multi: bool


def weights_of(res: Any) -> list[Weights]:
    """Each set's weights in a sparse fit."""
    if isinstance(res, SparseFit):
        sets = ("u", res.u, res.xnames), ("v", res.v, res.znames)
        return [Weights(title, w.to_numpy(), names or w.index.tolist()) for title, w, names in sets]
    if isinstance(res, MultiFit):
        named = zip(res.penalty.index, as_list(res.ws), strict=True)
        return [Weights(f"Set {name}", w.to_numpy(), w.index.tolist()) for name, w in named]
    if not is_from_r(res):
        raise InputError(f"res must be the result of pma.CCA or pma.MultiCCA; got {type(res).__name__}.")
    fields = saved_fields(res, "res", _FIT)
    count, ws = fields.numbers("cors").size, fields.get("ws")
    if ws is None:
        return [_saved_weights(fields, "u", "xnames", count), _saved_weights(fields, "v", "znames", count)]
    items = ws.items() if isinstance(ws, dict) else enumerate(ws, 1)
    each = Fields({f"Set {name}": w for name, w in items}, fields.source)
    return [_saved_weights(each, title, "", count) for title in each.values]


def _saved_weights(fields: Fields, path: str, names: str, count: int) -> Weights:
    values, labels = fields.matrix(path, columns=count), fields.labels(path, names)
    return Weights(path, values, (dimensions(len(values)) if labels is None else labels).tolist())


def search_of(res: Any) -> Search:
    """The choices of penalties in a permutation."""
    if isinstance(res, SparsePermutation | MultiPermutation):
        res = res.to_dict()
    elif not is_from_r(res):
        hint = " plt_weights draws a fit." if isinstance(res, SparseFit | MultiFit) else ""
        raise InputError(
            f"res must be the result of CCA_permute, MultiCCA_permute or cross_validate; got "
            f"{type(res).__name__}.{hint}"
        )
    fields = saved_fields(res, "res", _SEARCH)
    cors = fields.numbers("cors").ravel()
    if fields.get("zstat") is not None:
        permuted, penalties = (fields.matrix(key, columns=len(cors)) for key in ("corperms", "penalties"))
        return Search(cors, permuted, fields.matrix("zstat", len(cors))[:, 0], penalties, is_multi=True)
    permuted = (
        fields.matrix("corperms", len(cors)).T if len(cors) > 1 else fields.numbers("corperms").reshape(-1, 1)
    )
    penalties = np.array([np.resize(fields.numbers(key), len(cors)) for key in ("penaltyxs", "penaltyzs")])
    return Search(cors, permuted, fields.matrix("zstats", len(cors))[:, 0], penalties, is_multi=False)

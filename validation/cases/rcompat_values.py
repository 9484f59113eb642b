"""What `write_rds` writes is, to R, identical to the value that R builds itself."""

from typing import Any

import numpy as np
import pandas as pd

from rcompat._r.values import Attributed
from rcompat._r.write_rds import serialize
from validation.case import Case

_MATRIX = np.array([[1.5, np.nan], [-np.inf, 4.0]])

# Each value in the form of rcompat._r.values, and the R code that builds it.
_VALUES: dict[str, tuple[Any, str]] = {
    "null": ({"a": None, "b": 1.0}, "list(a = NULL, b = 1)"),
    "scalars": ([1, 2.5, True, "a", None], 'list(1L, 2.5, TRUE, "a", NULL)'),
    "vectors": ({"x": [1.0, 2], "s": ("a", "b")}, 'list(x = c(1, 2), s = c("a", "b"))'),
    "empty": ([np.array([]), [], np.array([], dtype=str)], "list(numeric(), list(), character())"),
    "large_integers": (np.array([1, 2**31]), "c(1, 2^31)"),
    "missing": (
        [pd.array([1, None]), pd.array([True, None]), np.array(["NA", None]), np.array([np.nan])],
        'list(c(1L, NA), c(TRUE, NA), c("NA", NA), NA_real_)',
    ),
    "named_vector": (
        pd.Series([1.0, 2.0], index=["größe", "味 `x`"]),
        r'setNames(c(1, 2), c("gr\u00f6\u00dfe", "\u5473 `x`"))',
    ),
    "matrix": (pd.DataFrame(_MATRIX), "matrix(c(1.5, -Inf, NA, 4), 2)"),
    "row_names_only": (
        pd.DataFrame(_MATRIX, index=["a", "b"], columns=pd.RangeIndex(1, 3)),
        'matrix(c(1.5, -Inf, NA, 4), 2, dimnames = list(c("a", "b"), NULL))',
    ),
    "named_dimnames": (
        pd.DataFrame([[1, 2]], pd.Index(["a"], name="row"), pd.Index([10, 20], name="dose")),
        'matrix(1:2, 1, dimnames = list(row = "a", dose = c("10", "20")))',
    ),
    "table": (
        Attributed(
            np.arange(4).reshape(2, 1, 2),
            {"dimnames": {"a": ["x", "y"], "b": [1], "c": ["u", "v"]}, "class": "table"},
        ),
        'as.table(array(c(0L, 2L, 1L, 3L), c(2, 1, 2), list(a = c("x", "y"), b = "1", c = c("u", "v"))))',
    ),
    "attributes": (
        Attributed({"conf.int": Attributed(np.array([1.0, 2.0]), {"conf.level": 0.95})}, {"class": "htest"}),
        'structure(list(conf.int = structure(c(1, 2), conf.level = 0.95)), class = "htest")',
    ),
    "data_frame": (
        pd.DataFrame(
            {"f": pd.Categorical(["b", None], ["b", "a"], ordered=True), "s": ["x", None], "n": [1, 2]}
        ),
        'data.frame(f = ordered(c("b", NA), c("b", "a")), s = c("x", NA), n = 1:2)',
    ),
    "data_frame_with_row_names": (
        pd.DataFrame({"ok": [True, False]}, index=["a", "b"]),
        'data.frame(ok = c(TRUE, FALSE), row.names = c("a", "b"))',
    ),
}


def _case(name: str, value: Any, code: str) -> Case:
    return Case(
        name=f"rcompat/written_{name}",
        package="base",
        data=lambda: {"bytes": np.frombuffer(serialize(value), dtype=np.uint8)},
        r=f"built <- {code}; list(value = built, identical = identical(unserialize(as.raw(bytes)), built))",
        python=lambda bytes: {"value": value, "identical": True},
        tolerance={"*": 0},
    )


CASES = [_case(name, value, code) for name, (value, code) in _VALUES.items()]

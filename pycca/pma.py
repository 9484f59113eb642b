"""Sparse canonical correlation analysis, with the numbers of R's PMA package."""

from pycca._methods.sparse.fit import CCA
from pycca._methods.sparse.fit_result import SparseFit
from pycca._methods.sparse.held_out import HeldOut, cross_validate
from pycca._methods.sparse.multi import MultiCCA, MultiCCA_permute
from pycca._methods.sparse.multi_result import MultiFit
from pycca._methods.sparse.permute import CCA_permute
from pycca._methods.sparse.permute_result import MultiPermutation, SparsePermutation
from pycca._methods.sparse.selection import SelectionFrequency, selection_frequency
from pycca._plots.sparse import plot, plt_weights
from rcompat._base import storage as _storage

__all__ = [
    "CCA",
    "CCA_permute",
    "HeldOut",
    "MultiCCA",
    "MultiCCA_permute",
    "MultiFit",
    "MultiPermutation",
    "SelectionFrequency",
    "SparseFit",
    "SparsePermutation",
    "cross_validate",
    "plot",
    "plt_weights",
    "selection_frequency",
]

_storage.publish(__name__, format_1_modules=())

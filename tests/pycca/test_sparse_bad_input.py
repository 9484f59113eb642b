"""What pycca.pma refuses, it refuses by name."""

import numpy as np
import pandas as pd
import pytest

from pycca import pma
from rcompat import InputError

FIT, PERMUTE = pma.CCA, pma.CCA_permute


@pytest.mark.parametrize("function", [FIT, PERMUTE])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"typex": "ordered"}, 'typex="ordered", the fused lasso'),
        ({"typez": "ordered"}, 'typez="ordered"'),
        ({"typez": "standrd"}, "Did you mean 'standard'"),
        ({"chromz": [1, 1, 2]}, "chromz is for ordered columns"),
        ({"outcome": "survival", "y": np.ones(40)}, "outcome: sparse CCA that is supervised"),
        ({"y": np.ones(40)}, "the second set is z"),
        ({"cens": np.ones(40)}, "cens: "),
        ({"upos": True, "uneg": True}, "upos and uneg contradict"),
        ({"standardize": "FALSE"}, "standardize must be True or False"),
        ({"niter": 0}, "niter must be"),
        ({"v": [1, 2]}, "needs one for each of the 3 columns of z"),
        ({"v": [0, 0, 0]}, "column of zeros"),
        ({"v": pd.Series([1, 2, 3], list("abc"))}, "not the columns of z"),
    ],
)
@pytest.mark.filterwarnings("ignore:penalty")
def test_arguments_of_two_sets(sets, function, options, message):
    with pytest.raises(InputError, match=message):
        function(*sets, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda X, Y: FIT(X, Y, 0.3, 0.3), "typex=0.3 is not known"),
        (lambda X, Y: FIT(X, Y, penaltyx=1.5), "penaltyx must be one number from 0"),
        (lambda X, Y: FIT(X, Y, penaltyz=[0.2, 0.3]), "penaltyz must be one number"),
        (lambda X, Y: FIT(X, Y, penaltyz=np.nan), "penaltyz must be one number"),
        (lambda X, Y: FIT(X, Y, K=4), "K=4 is too many: z has 3 columns"),
        (lambda X, Y: FIT(X[:3], X[:3] ** 2, K=4), "a fit has 3 rows"),
        (lambda X, Y: FIT(X, Y, xnames=["a"]), "xnames has 1 name for the 5 columns"),
        (lambda X, Y: FIT(X.assign(x1=X.x1.mask(X.index < 2)), Y), "x has 2 missing values, in column 'x1'"),
        (lambda X, Y: FIT(X, Y.assign(one=0.1)), "z is constant in column 'one'"),
        (lambda X, Y: FIT(X, Y.assign(total=(Y.div(Y.sum(axis=1), axis=0)).sum(axis=1))), "constant in"),
        (lambda X, Y: FIT(X * 1e80, Y, standardize=False), "too large or too small"),
        (lambda X, Y: FIT(X, Y[:30]), "x has 40 rows and z has 30"),
        (lambda X, Y: PERMUTE(X, Y, nperms=1), "nperms must be a whole number, 2 or more"),
        (lambda X, Y: PERMUTE(X, Y, nperms=10**9), "past the limit"),
        (lambda X, Y: PERMUTE(X, Y, penaltyxs=[0.2, 0.3], penaltyzs=[0.2, 0.3, 0.4]), "tried in pairs"),
        (lambda X, Y: PERMUTE(X, Y, penaltyxs=[0.2, 3], penaltyzs=0.5), "Each of penaltyxs"),
        (lambda X, Y: pma.MultiCCA(X, Y), "xlist must be a list or a dict"),
        (lambda X, Y: pma.MultiCCA([X]), "got 1 set"),
        (lambda X, Y: pma.MultiCCA([X, Y], type=["standard", "ordered"]), 'type="ordered"'),
        (lambda X, Y: pma.MultiCCA([X, Y], 0.3), r"0.3 for xlist\[0\]. Here it is the L1 bound itself"),
        (lambda X, Y: pma.MultiCCA({"a": X, "b": Y}, 2), r"2 for xlist\['b'\]"),
        (lambda X, Y: pma.MultiCCA([X, Y], [1.1, 1.2, 1.3]), "3 values for 2 sets"),
        (lambda X, Y: pma.MultiCCA([X, Y], ws=[np.ones(5)]), "ws must be a list with a matrix for each"),
        (
            lambda X, Y: pma.MultiCCA([X.to_numpy(), Y, Y[::-1]]),
            r"labels of xlist\[1\] and xlist\[2\] disagree",
        ),
        (lambda X, Y: pma.MultiCCA([X, Y], tol=-1), "tol must be"),
        (lambda X, Y: pma.MultiCCA_permute([X, Y], np.full((3, 2), 1.2)), "3 rows for 2 sets"),
        (lambda X, Y: pma.cross_validate(X, Y, folds=20), "a number up to 13"),
        (lambda X, Y: pma.cross_validate(X, Y, folds=None), "hold out at least 3 rows"),
        (lambda X, Y: pma.selection_frequency(X[:5], Y[:5]), "at least 6"),
        (lambda X, Y: pma.plot(pma.MultiCCA([X, Y])), "plt_weights draws a fit"),
        (lambda X, Y: pma.plt_weights(pma.MultiCCA([X, Y]), 2), "the fit's 1 dimension"),
    ],
)
def test_other_mistakes(sets, call, message):
    with pytest.raises(InputError, match=message):
        call(*sets)

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import pycca
from pycca.sklearn import RidgeCCA


@pytest.mark.parametrize("estimator", [RidgeCCA(), RidgeCCA(1, lambda1=0.1, lambda2=0.1, scale=True)])
def test_estimator_checks(estimator):
    outcomes = check_estimator(estimator, on_skip=None)
    assert {o["check_name"] for o in outcomes if o["status"] != "passed"} <= {"check_array_api_input"}


def test_it_is_rcc(sets):
    X, Y = sets
    model, res = (
        RidgeCCA(2, lambda1=0.3, lambda2=0.1).set_output(transform="pandas"),
        pycca.rcc(X, Y, 0.3, 0.1),
    )
    assert_allclose(model.fit_transform(X, Y), res.scores.xscores[[1, 2]])
    assert_allclose(model.correlations_, res.cor[[1, 2]])
    assert_allclose(model.x_weights_, res.xcoef[[1, 2]])
    assert_allclose(model.y_weights_, res.ycoef[[1, 2]])
    assert_allclose(model.transform_y(Y), res.scores.yscores[[1, 2]])
    assert_allclose(model.score(X, Y), res.summary().correlations.score_correlation[1])


def test_in_a_pipeline_and_a_grid_search(simulate):
    X, Y = simulate(45, 30, 4)
    pipeline = make_pipeline(StandardScaler(), RidgeCCA(1))
    search = GridSearchCV(pipeline, {"ridgecca__lambda1": [1e-6, 5]}, cv=5).fit(X, Y)
    assert search.best_params_ == {"ridgecca__lambda1": 5}
    assert np.shape(search.transform(X)) == (45, 1)

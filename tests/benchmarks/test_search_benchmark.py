"""The parts of the search benchmark that need no R."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.search import independent, known, report, runs
from benchmarks.search.studies import SEGMENTS, STRUCTURES, STUDIES, Study
from pylcrcr._inputs.prepare import prepare
from validation.cases.lcrcr_inputs import growth


@pytest.mark.parametrize("kind", ["linear", "tasting"])
@pytest.mark.parametrize("structure", STRUCTURES)
def test_the_independent_likelihood_is_ours_and_has_its_own_gradient(kind, structure):
    study = Study("simulated", kind, "", "")
    vars(study)["rows"] = rows = growth(2, 30)["d"][["id", "y", "time", "dose"]]
    mixture = independent.Mixture(study, structure, 3)
    x = mixture.start(np.random.default_rng(0))
    x += np.random.default_rng(1).normal(0, 0.1, len(x))
    loss, gradient = mixture.loss(x)
    problem = prepare(("y", study.terms), rows, "id", structure, {"nuisance": study.nuisance})
    ours = problem.likelihood.value(
        problem.scaling.to_standard(mixture.parameters(x, problem.model.structure.size))
    )
    n_obs = problem.panel.n_obs
    assert -loss - n_obs * np.log(mixture.units[-1]) == pytest.approx(
        problem.scaling.user_loglik(ours[0], n_obs)
    )
    slopes = [
        (mixture.loss(x + step)[0] - mixture.loss(x - step)[0]) / 2e-6 for step in 1e-6 * np.eye(len(x))
    ]
    np.testing.assert_allclose(gradient, slopes, atol=1e-4)


def test_every_model_has_both_long_searches_on_record():
    maxima = known.known_maxima()
    assert len(maxima) == maxima["long"].count() == len(STUDIES) * len(STRUCTURES) * len(SEGMENTS)
    assert maxima["independent"].groupby(["study", "structure"]).count().min() > 0


def test_a_fit_misses_if_any_source_or_any_other_fit_is_higher():
    keys = pd.MultiIndex.from_product([["a"], ["1D"], [2, 3, 4]], names=["study", "structure", "n_segments"])
    maxima = pd.DataFrame({"long": [0, 0, 0], "independent": [0, -1, 0], "lcmm": [np.nan, 0.5, 0]}, keys)
    fits = keys.repeat(2).to_frame(index=False).assign(seed=[0, 1] * 3, loglik=[-0.009, 0, 0, 0.5, 0, 0.02])
    fits = runs.with_best(
        fits.assign(asked=20, n_starts=20, held_out=True, doubt=[0, 0, 0.3, 0, 0, 0]), maxima
    )
    assert fits["missed"].tolist() == [False, False, True, False, True, False]
    page = report.page(fits)
    assert "| All | 6 | 2 (33.3%) | 0.50 | 20 | 1 (16.7%) | 1 |" in page
    assert "30 starts | 2 | 1 (50.0%) | 1 of 4 |" in page
    assert "| 20% to 50% | 1 | 30.0% | 1 (100.0%) |" in page

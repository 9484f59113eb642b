"""What the cases of ordered responses share: data, and our model at another program's estimates."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pylcrcr import load_carrots
from pylcrcr._core.ordinal.likelihood import OrdinalLikelihood
from pylcrcr._core.ordinal.panel import OrdinalPanel
from pylcrcr._core.parameters import Parameters
from pylcrcr._inputs.prepare import Problem

GRADES = ["poor", "fair", "unused", "good", "best"]


def graded_carrots() -> dict[str, Any]:
    """`grade` is an ordered factor, not in alphabetical order, and with a level that no row has."""
    names = {"Consumer": "id", "Preference": "y", "sens1": "sens1", "sens2": "sens2", "Age": "age"}
    d = load_carrots()[list(names)].rename(columns=names).dropna().reset_index(drop=True)
    codes = np.array([0, 0, 0, 1, 3, 4, 4])[d["y"].to_numpy(int) - 1]
    grade = pd.Categorical.from_codes(codes, pd.Index(GRADES), ordered=True)
    return {"d": d.assign(grade=grade, liked=(d["y"] > 4).astype(int))}


def ratings(n_segments: int, spread: float, n_subjects: int = 90) -> dict[str, Any]:
    """Simulated ratings from 1 to 4, with 3 to 8 of each subject, whose levels have the SD `spread`."""
    rng = np.random.RandomState(n_segments)  # the legacy generator, whose stream numpy has frozen
    age = rng.standard_normal(n_subjects)
    z = np.digitize(age + rng.logistic(size=n_subjects), [[], [-0.8], [-1.4, 0.2]][n_segments - 1])
    who = np.repeat(np.arange(n_subjects), rng.randint(3, 9, n_subjects))
    x, dose, noise = rng.standard_normal((3, len(who)))
    intercept, slope = np.array([[0.6, 1.2], [0, -0.8], [-1, 0.3]])[z].T
    level = intercept + spread * rng.standard_normal(n_subjects)
    y = np.digitize(level[who] + slope[who] * x + 0.5 * dose + noise, [-1.1, 0, 0.9]) + 1
    return {"d": pd.DataFrame({"id": who + 1, "y": y, "x": x, "dose": dose, "age": age[who]}).round(6)}


def panel_of(problem: Problem) -> OrdinalPanel:
    """The rows in standard units. Once they are fitted, the rule is the one that the fit chose."""
    panel = problem.panel
    assert isinstance(panel, OrdinalPanel)
    return panel


def in_our_form(problem: Problem, estimates: dict[str, Any]) -> Parameters:
    """R's thresholds, coef, Sigma and logits, as the search holds them.

    `coef` and `logits` have a row for each segment. The first column of `coef` is the intercept.
    """
    thresholds, coef, Sigma, logits = (
        np.array(estimates[name], float) for name in ("thresholds", "coef", "Sigma", "logits")
    )
    coef[:, 0] -= thresholds[(len(thresholds) - 1) // 2]
    coef = np.hstack([coef, np.tile(np.log(np.diff(thresholds)), (len(coef), 1))])
    size = panel_of(problem).structure.size
    user = Parameters(coef[None], Sigma.reshape(1, 1, size, size), np.ones((1, 1)), logits[None])
    return problem.scaling.to_standard(user)


def loglik_at(problem: Problem, estimates: dict[str, Any], n_nodes: int | None = None) -> float:
    """Our log-likelihood at R's estimates, by the problem's own rule or by one of `n_nodes`."""
    panel = replace(panel_of(problem), n_nodes=n_nodes) if n_nodes else panel_of(problem)
    return float(OrdinalLikelihood(panel).value(in_our_form(problem, estimates))[0])

"""What the cases of pylcrcr share: data, R code, and our model at another program's estimates."""

from typing import Any

import numpy as np
import pandas as pd

from pylcrcr import Fit, load_carrots, load_simulated_panel
from pylcrcr._core.parameters import Parameters
from pylcrcr._methods.fit.predict import Effects, Population

PCS = "pc1 + pc2 + pc3 + pc4 + pc5 + pc6"

# Section 3.3 of the paper, done in R: `d` becomes each subject's orthonormal contrasts.
REMOVE_LEVELS = """
d <- na.omit(d)
d <- do.call(rbind, lapply(split(d, d$id), function(rows) {
  Q <- qr.Q(qr(matrix(1, nrow(rows))), complete = TRUE)[, -1]
  data.frame(id = rows$id[1], crossprod(Q, as.matrix(rows[names(rows) != "id"])))
}))
"""


def carrots() -> dict[str, Any]:
    names = {"Consumer": "id", "Preference": "y", "sens1": "sens1", "sens2": "sens2"}
    return {"d": load_carrots()[list(names)].rename(columns=names)}


def panel() -> dict[str, Any]:
    return {"d": load_simulated_panel()}


def growth(n_segments: int = 2, n_subjects: int = 150) -> dict[str, Any]:
    """Simulated growth curves with 1 to 7 visits. `z` is the true segment, on which `age` bears."""
    rng = np.random.RandomState(n_segments)  # the legacy generator, whose stream numpy has frozen
    age = rng.standard_normal(n_subjects)
    z = np.digitize(age + 1.5 * rng.logistic(size=n_subjects), [-1.2] if n_segments == 2 else [-2.5, 0])
    deviations = rng.standard_normal((n_subjects, 2)) @ [[1, 0.15], [0, 0.35]]
    coef = np.array([[6, -1], [2, 1], [8, 1.5]])[z] + deviations * np.array([1.3, 1, 0.8])[z, None]
    who = np.repeat(np.arange(n_subjects), rng.choice([1, 3, 4, 5, 6, 7], n_subjects))
    time, dose = rng.uniform(0, 5, len(who)), rng.standard_normal(len(who))
    noise = rng.standard_normal(len(who)) * np.array([1.2, 0.9, 1])[z[who]]
    y = coef[who, 0] + coef[who, 1] * time + 0.5 * dose + noise
    columns = {"id": who + 1, "y": y, "time": time, "dose": dose, "age": age[who], "z": z[who] + 1}
    return {"d": pd.DataFrame(columns).round(6)}


def at_estimates(fit: Fit, estimates: dict[str, Any]) -> tuple[float, Effects]:
    """Our likelihood and subject effects at R's coef, Sigma, sigma2 and logits, with a row per segment."""
    coef, Sigma, sigma2, logits = (np.asarray(estimates[name], float)[None] for name in Parameters._fields)
    model, rows, _, scaling, _ = fit._problem
    Sigma = Sigma.reshape(1, fit.n_segments, len(model.random), len(model.random))
    standard = scaling.to_standard(Parameters(coef, Sigma, sigma2, logits))
    value = scaling.user_loglik(fit._problem.likelihood.value(standard)[0], fit.n_obs)
    return float(value), Population(model, scaling, standard).effects(rows)

"""The numbers that the figures draw, against those of lcmm's plot and predictY."""

from typing import Any

import numpy as np
import pandas as pd

from pylcrcr import hlme
from pylcrcr._methods.trajectories import mean_curves, observed_means
from pylcrcr._methods.weighted_means import weighted_means
from validation.case import Case

_MODEL = ("y ~ time + I(time^2) + x", "~ time", "~ 1", "id")
_B = [-0.7, 3, 5.5, -0.5, 0.5, 0.1, 1, 1, 1]
_FIT = 'hlme(y ~ time + I(time^2) + x, ~ time, ~ 1, "id", ng = 2, data = d, B = c({}), {})'
# With its rows in another order, lcmm's plot pairs the responses with the times of other rows.
_BY_SUBJECT = "d <- d[order(d$id), ]"
_START = ", ".join(map(str, _B))


def _study(last_visit: float) -> dict[str, Any]:
    """Simulated: overlapping classes, in shuffled rows with gaps. The first is seen until `last_visit`."""
    rng, who = np.random.RandomState(0), np.repeat(np.arange(60), 5)
    time, x, is_first = rng.uniform(0, 5, 300), rng.standard_normal(60)[who], who % 3 == 0
    mean = np.where(is_first, 3 - 0.5 * time, 5.5 + 0.5 * time) + 0.1 * time**2 + x
    y = mean + rng.standard_normal(60)[who] + rng.standard_normal(300)
    d = pd.DataFrame(
        {"id": who, "y": np.where(is_first & (time > last_visit), np.nan, y), "time": time, "x": x}
    )
    d = d.round(3).sample(frac=1, random_state=rng).reset_index(drop=True)
    return {"d": d.assign(age=65 + 10 * d["time"])}


def _weighted_means(d: pd.DataFrame) -> dict[str, np.ndarray]:
    m = hlme(*_MODEL, ng=2, data=d, B=_B, maxiter=0)
    calls = {
        "marginal": (None, True, None),
        "specific": (5, False, None),
        "subset": ([70, 80, 100, 110], True, d["x"] > 0),
    }
    return {name: np.column_stack(weighted_means(m, "age", *call, None)) for name, call in calls.items()}


def _trajectories(d: pd.DataFrame) -> dict[str, np.ndarray]:
    fit = hlme(*_MODEL, ng=2, data=d, B=_B, n_starts=2).fit
    curves = mean_curves(fit, "age", {"x": 1}, None)
    shown = slice(None, None, 20)
    return {
        "mean": curves.mean[shown],
        "margin": 1.96 * curves.std_error[shown],
        "observed": observed_means(fit, curves, 4)[1],
    }


CASES = [
    Case(
        name="pylcrcr/plot_fit",
        package="lcmm",
        data=lambda: _study(3.2),
        r=f"""
            {_BY_SUBJECT}
            m <- {_FIT.format(_START, "maxiter = 0")}
            m$conv <- 1
            m$data <- d
            pdf(NULL)
            means <- list(
                marginal = plot(m, which = "fit", var.time = "age"),
                specific = plot(m, which = "fit", var.time = "age", break.times = 5, marg = FALSE),
                subset = plot(m, which = "fit", var.time = "age", break.times = c(70, 80, 100, 110),
                              subset = x > 0))
            dev.off()
            lapply(means, function(table) unname(ifelse(is.na(table), NaN, table)))""",
        python=_weighted_means,
    ),
    Case(
        name="pylcrcr/plot_trajectories",
        package="lcmm",
        data=lambda: _study(5),
        r=f"""
            {_BY_SUBJECT}
            m <- {_FIT.format(_START, "convB = 1e-9, convL = 1e-9, convG = 1e-9, returndata = TRUE")}
            time <- seq(min(d$time), max(d$time), length.out = 200)[seq(1, 200, 20)]
            pred <- unname(predictY(m, data.frame(time, x = 1), var.time = "time", draws = TRUE)$pred)
            pdf(NULL)
            means <- unname(plot(m, which = "fit", var.time = "age", break.times = 4))
            dev.off()
            list(mean = pred[, 1:2], margin = pred[, 5:6] - pred[, 1:2], observed = means[, 4:5])""",
        python=_trajectories,
        # lcmm's gradient and Hessian are finite differences.
        tolerance={"margin": 1e-3, "*": 1e-5},
    ),
]

"""Preference maps, against R's lm, prcomp and lme4."""

from typing import Any

import numpy as np
import pandas as pd

from pylcrcr import PrefMap, load_simulated_tasting, prefmap
from validation.case import Case

_R = """
d$assessor <- factor(d$assessor)
attributes <- names(d)[-(1:3)]
scale <- sapply(attributes, function(name) sigma(lm(d[[name]] ~ assessor {operator} product, d)))
means <- sapply(attributes, function(name) {{
  cells <- aggregate(list(score = d[[name]]), d[c("assessor", "product")], mean, na.rm = TRUE)
  grid <- expand.grid(assessor = levels(d$assessor), product = sort(unique(d$product)))
  tapply(predict(lm(score ~ assessor + product, cells), grid), grid$product, mean)
}})
pca <- prcomp(means, scale. = scale, rank. = 7)
signs <- diag(apply(pca$rotation, 2, function(v) sign(v[which.max(abs(v))])))
list(scale = scale, means = means, scores = pca$x %*% signs, loadings = pca$rotation %*% signs,
     explained = (pca$sdev^2 / sum(pca$sdev^2))[1:7])
"""


def _case(name: str, n_replicates: int, missing: float) -> Case:
    def data() -> dict[str, Any]:
        panel = load_simulated_tasting().sensory
        panel = panel[(panel["assessor"] <= 12) & (panel["replicate"] <= n_replicates)].reset_index(drop=True)
        scores = panel.iloc[:, 3:]
        lost = np.random.RandomState(0).random_sample(scores.shape) < missing
        return {"d": pd.concat([panel.iloc[:, :3], scores.mask(lost)], axis=1)}

    def python(d: pd.DataFrame) -> dict[str, Any]:
        result = prefmap(d, load_simulated_tasting().liking, n_segments=1)
        return {field: result[field] for field in ("scale", "means", "scores", "loadings", "explained")}

    r = _R.format(operator="*" if n_replicates > 1 else "+")
    return Case(f"pylcrcr/prefmap_{name}", "stats", data, r, python)


_PLANE = """
pca <- prcomp(sensory, scale. = TRUE, rank. = 2)
pc <- pca$x %*% diag(apply(pca$rotation, 2, function(v) sign(v[which.max(abs(v))])))
product <- c(row(liking))
d <- data.frame(consumer = c(col(liking)), y = c(liking), u = pc[product, 1], v = pc[product, 2])
"""
_TERMS = {
    "vector": "u + v",
    "circular": "u + v + I(u^2 + v^2)",
    "elliptic": "u + v + I(u^2) + I(v^2)",
    "quadratic": "u + v + I(u^2) + I(v^2) + I(u * v)",
}
_SHARES = """
span <- apply(pc, 2, function(x) diff(range(x)))
axis <- function(k) seq(min(pc[, k]) - span[k] / 20, max(pc[, k]) + span[k] / 20, by = max(span) / 25)
grid <- expand.grid(u = axis(1), v = axis(2))
heights <- sapply(split(d, d$consumer), function(own) predict(lm(y ~ {terms}, own), grid))
list(x = axis(1), y = axis(2), share = matrix(rowMeans(scale(heights) > {level}), length(axis(1))))
"""
# The consumers' levels are removed by orthonormal contrasts, and the point is found by a search.
_IDEAL_POINT = """
contrasts <- qr.Q(qr(cbind(1, diag(nrow(pc)))))[, -1]
X <- crossprod(contrasts, cbind(pc, pc^2, pc[, 1] * pc[, 2]))
z <- crossprod(contrasts, liking)
e <- data.frame(consumer = c(col(z)), y = c(z), X[c(row(z)), ])
m <- lmer(y ~ 0 + X1 + X2 + X3 + X4 + X5 + (0 + X1 + X2 + X3 + X4 + X5 || consumer), e, REML = FALSE,
          control = lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10)))
b <- unname(fixef(m))
peak <- optim(c(0, 0), function(p) -sum(b * c(p, p^2, p[1] * p[2])), method = "BFGS",
              control = list(reltol = 1e-15))$par
list(loglik = c(logLik(m)), beta = b, point = peak,
     profile = unname(pca$center + pca$scale * c(qr.solve(pc, scale(sensory)) |> crossprod(peak))))
"""


def _tasting(missing: float) -> dict[str, Any]:
    """Simulated: 40 consumers score 12 products by their distance from ideals that lie close together."""
    rng = np.random.RandomState(3)
    place = rng.standard_normal((12, 2))
    sensory = 5 + place @ rng.standard_normal((2, 5)) + rng.normal(0, 0.2, (12, 5))
    distance = ((place[:, None] - rng.normal(0.3, 0.4, (40, 2))) ** 2 * rng.uniform(0.2, 1, (40, 2))).sum(
        axis=2
    )
    liking = 7 - distance + rng.normal(0, 0.5, (12, 40))
    liking[rng.random_sample(liking.shape) < missing] = np.nan
    return {"sensory": sensory.round(2), "liking": liking.round(2)}


def _curved_map(sensory: np.ndarray, liking: np.ndarray, model: str) -> PrefMap:
    products = [f"P{number}" for number in range(1, len(sensory) + 1)]
    tables = (pd.DataFrame(values, products) for values in (sensory, liking))
    return prefmap(*tables, n_segments=1, components=2, model=model)


def _contour_case(model: str, level: float, missing: float) -> Case:
    def python(sensory: np.ndarray, liking: np.ndarray) -> dict[str, Any]:
        share = _curved_map(sensory, liking, model).contour(level=level, resolution=25).share
        return {"x": share.index.to_numpy(), "y": share.columns.to_numpy(), "share": share.to_numpy()}

    r = _PLANE + _SHARES.format(terms=_TERMS[model], level=level)
    return Case(f"pylcrcr/prefmap_contour_{model}", "stats", lambda: _tasting(missing), r, python)


def _ideal_point(sensory: np.ndarray, liking: np.ndarray) -> dict[str, Any]:
    result = _curved_map(sensory, liking, "quadratic")
    return {
        "loglik": result.fit.loglik,
        "beta": result.fit.beta[1].to_numpy(),
        "point": result.ideal_points.loc[1, ["pc1", "pc2"]].to_numpy(float),
        "profile": result.ideal_profiles[1].to_numpy(),
    }


CASES = [
    _case("replicated", 3, 0),
    _case("replicated_missing", 2, 0.2),
    _case("unreplicated", 1, 0),
    _case("unreplicated_missing", 1, 0.1),
    _contour_case("vector", 0, 0),
    _contour_case("circular", 0.5, 0.1),
    _contour_case("elliptic", -0.5, 0),
    _contour_case("quadratic", 0, 0.1),
    Case(
        "pylcrcr/prefmap_ideal_point",
        "lme4",
        lambda: _tasting(0),
        _PLANE + _IDEAL_POINT,
        _ideal_point,
        {"loglik": 1e-8, "*": 1e-6},
    ),
]

"""The sensory side of a preference map, against R's lm and prcomp."""

from typing import Any

import numpy as np
import pandas as pd

from pylcrcr import load_simulated_tasting, prefmap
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


CASES = [
    _case("replicated", 3, 0),
    _case("replicated_missing", 2, 0.2),
    _case("unreplicated", 1, 0),
    _case("unreplicated_missing", 1, 0.1),
]

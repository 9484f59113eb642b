"""Known populations. Their data are drawn here, from the paper's equations 1 to 4, and not by pylcrcr."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from pylcrcr import Fit, lcrcr


@dataclass(frozen=True)
class Truth:
    """A population. Without `products`, subjects have 2 to 8 visits at times of their own, and an age."""

    n_subjects: int
    structure: str
    beta: np.ndarray  # (segments, terms)
    Sigma: np.ndarray  # (segments, random terms, random terms), which are the first terms
    sigma2: np.ndarray
    logits: np.ndarray  # (segments, intercept and age)
    products: pd.DataFrame | None = None
    dose: float = 0.0
    n_starts: int = 10
    options: dict[str, Any] = field(default_factory=lambda: {"nuisance": "1"})

    @property
    def terms(self) -> list[str]:
        return ["Intercept", "time"] if self.products is None else list(self.products.columns)

    def draw(self, rng: np.random.Generator) -> pd.DataFrame:
        n = self.n_subjects
        age = rng.standard_normal(n)
        z = rng.multinomial(1, softmax(self.logits @ [np.ones(n), age], axis=0).T).argmax(axis=1)
        roots = np.linalg.cholesky(self.Sigma)[z]
        coef, size = self.beta[z].astype(float), roots.shape[1]
        coef[:, :size] += np.einsum("ijk,ik->ij", roots, rng.standard_normal((n, size)))
        if self.products is None:
            who = np.repeat(np.arange(n), rng.integers(2, 9, n))
            data = pd.DataFrame({"Intercept": 1.0, "time": rng.uniform(0, 5, len(who))})
        else:
            who = np.repeat(np.arange(n), len(self.products))
            data = pd.concat([self.products] * n, ignore_index=True)
        level = np.zeros(n) if "Intercept" in self.terms else rng.normal(5, 1, n)
        dose, noise = rng.standard_normal((2, len(who)))
        y = level[who] + (data.to_numpy() * coef[who]).sum(axis=1) + self.dose * dose
        return data.assign(id=who, age=age[who], dose=dose, y=y + np.sqrt(self.sigma2[z[who]]) * noise)

    def fit(self, data: pd.DataFrame, n_segments: int) -> Fit:
        terms = [term for term in self.terms if term != "Intercept"]
        return lcrcr(
            ("y", [*terms]), data, "id", n_segments, self.structure, n_starts=self.n_starts, **self.options
        )

    def value(self, parameter: str, segment: int, term: str) -> float:
        s = segment - 1
        if parameter == "pi":
            ages, weights = np.polynomial.hermite_e.hermegauss(40)
            return float(np.average(softmax(self.logits @ [np.ones(40), ages], axis=0)[s], weights=weights))
        if parameter == "membership":
            return float((self.logits[s] - self.logits[-1])[int(term == "age")])
        if parameter in ("common", "sigma2"):
            return self.dose if parameter == "common" else float(self.sigma2[s])
        places = [self.terms.index(name) for name in term.split(", ")]
        return float(self.beta[s, places[0]] if parameter == "beta" else self.Sigma[s, places[0], places[-1]])


@dataclass(frozen=True, kw_only=True)
class OrderedTruth(Truth):
    """A population whose responses are cut into categories from 1. The link has the errors: sigma2 is 0."""

    thresholds: np.ndarray

    def draw(self, rng: np.random.Generator) -> pd.DataFrame:
        data = super().draw(rng)
        errors = {"probit": rng.normal, "logit": rng.logistic}[self.options["family"]](size=len(data))
        return data.assign(y=np.digitize(data["y"] + errors, self.thresholds) + 1)

    def value(self, parameter: str, segment: int, term: str) -> float:
        if parameter == "threshold":
            return float(self.thresholds[int(term.partition("|")[0]) - 1])
        return super().value(parameter, segment, term)

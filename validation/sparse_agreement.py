"""``python -m validation.sparse_agreement``: how closely sparse fits repeat R's, and R's repeat themselves.

It needs R with PMA. The data are simulated, and both sides start from R's singular vectors.
"""

import warnings
from typing import Any

import click
import numpy as np

from manual.pages import markdown_table
from pycca import pma
from rcompat import StatsWarning
from validation.case import Case
from validation.session import Session

_FIELDS = ("u", "v", "d", "cors")
_R_CODE = """
lapply(studies, function(s) {
  fit <- function(x, v) unclass(CCA(x, s$z, "standard", "standard", s$penalty, s$penalty, K = 2, v = v))
  first <- fit(s$x, NULL)
  again <- fit(s$x * (1 + 1e-15 * rnorm(length(s$x))), first$v.init)
  list(first = first[c("u", "v", "d", "cors", "v.init")], again = again[c("u", "v", "d", "cors")])
})"""


def _study(rng: np.random.Generator) -> dict[str, Any]:
    """20 to 60 rows and 5 to 300 columns, which share one latent variable."""
    n, widths = rng.integers(20, 61), np.geomspace(5, 300, 50).astype(int)
    latent = rng.normal(size=(n, 1))
    x, z = (rng.normal(size=(n, p)) + 0.5 * latent * rng.normal(size=p) for p in rng.choice(widths, 2))
    return {"x": x, "z": z, "penalty": float(rng.uniform(0.1, 0.8))}


def _differences(found: Any, in_r: Any) -> list[float]:
    return [np.abs(np.asarray(found[key]) - in_r[key]).max() / np.abs(in_r[key]).max() for key in _FIELDS]


def _cell(differences: np.ndarray) -> str:
    return f"{100 * (differences <= 1e-8).mean():.1f}%; largest {differences.max():.0e}"


@click.command()
@click.option("--replicates", type=click.IntRange(min=10), default=1000, help="The number of data sets.")
def main(replicates: int) -> None:
    """Print, by field, the share of fits that agree to 1e-8 and the largest difference."""
    rng = np.random.default_rng(2009)
    studies = [_study(rng) for _ in range(replicates)]
    case = Case("sparse agreement", "PMA", lambda: {"studies": studies}, _R_CODE, dict)
    ours, itself, other_signs = [], [], 0
    warnings.simplefilter("ignore", StatsWarning)
    for study, in_r in zip(studies, Session().answer(case).value, strict=True):
        x, z, penalty, start = *study.values(), in_r["first"]["v.init"]
        ours.append(
            _differences(pma.CCA(x, z, "standard", "standard", penalty, penalty, 2, v=start), in_r["first"])
        )
        itself.append(_differences(in_r["again"], in_r["first"]))
        other_signs += ((pma.CCA(x, z, K=2, niter=1).v_init.to_numpy() * start).sum(axis=0) < 0).any()
    rows = [
        [f"`{key}`", _cell(a), _cell(b)]
        for key, a, b in zip(_FIELDS, np.transpose(ours), np.transpose(itself), strict=True)
    ]
    click.echo(markdown_table(["Field", "Ours against R", "R against itself"], rows))
    click.echo(f"Our own start has another sign than R's in {other_signs} of {replicates} data sets.")


if __name__ == "__main__":
    main()

"""The analysis of the nutrimouse study in section 3 of the paper."""

import functools

import numpy as np
import pandas as pd

from pycca import (
    cc,
    estim_regul,
    img_estim_regul,
    img_matcor,
    load_nutrimouse,
    matcor,
    plt_cc,
    plt_indiv,
    plt_scree,
    plt_var,
    rcc,
)
from rcompat._cli.output import Output, echo

_PUBLISHED = {"lambda1": "0.008096", "lambda2": "0.064", "CVscore": "0.8852923"}
_CONTOURS = {"blue": [0, 0.5, 0.7], "darkgreen": [0.8, 0.85, 0.88]}


def run_demo(output: Output) -> None:
    """Print the paper's figures beside ours, and save its plots."""
    d = load_nutrimouse()
    echo("González, Déjean, Martin and Baccini (2008): the nutrimouse study")
    echo(f"{len(d.gene)} mice, {d.gene.shape[1]} genes (X) and {d.lipid.shape[1]} fatty acids (Y)")
    correl = matcor(d.gene, d.lipid)

    echo("\nClassical CCA on ten genes. The paper draws them at random; these are the first ten.")
    classical = cc(d.gene.iloc[:, :10], d.lipid)
    echo(_row(classical.cor))

    echo("\nLeave-one-out cross-validation on the paper's 51 x 51 grid")
    best = estim_regul(d.gene, d.lipid, np.linspace(0.0001, 0.2, 51), np.linspace(0, 0.2, 51), plt=False)

    echo("\nRegularized CCA at those penalties")
    res = rcc(d.gene, d.lipid, best.lambda1, best.lambda2)
    echo(_row(res.cor))

    first = res.scores.xscores[1].groupby(d.genotype, observed=True)
    apart = first.min().max() > first.max().min()
    rows = {name: (value, f"{best[name]:.7g}") for name, value in _PUBLISHED.items()}
    rows["dimension 1 separates the genotypes"] = ("yes", "yes" if apart else "no")
    echo("\n" + pd.DataFrame(rows, index=["paper", "ours"]).T.to_string())

    mice = d.genotype.astype(str) + "-" + d.diet.astype(str)
    draw = functools.partial
    output.save(
        figures={
            "correlations": draw(img_matcor, correl),
            "correlations-by-block": draw(img_matcor, correl, 2),
            "classical-scree": draw(plt_scree, classical),
            "classical-variables-and-units": draw(plt_cc, classical),
            "cv-surface": draw(img_estim_regul, best, contours=_CONTOURS),
            "scree": draw(plt_scree, res),
            "variables": draw(plt_var, res, 1, 2, var_label=True),
            "units": draw(plt_indiv, res, 1, 2, mice),
            "variables-and-units": draw(plt_cc, res, var_label=True, ind_names=mice),
        }
    )


def _row(cor: pd.Series) -> str:
    return "  first correlations: " + " ".join(f"{value:.4f}" for value in cor.iloc[:10])

"""What mixOmics's pictures of an rcc fit return, against what our figures hold."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import pycca
from validation.case import Case
from validation.cases.cca_data import Inputs, cars, mice, swapped, with_gaps

PENALTIES = (0.008096, 0.064)
TOLERANCE = {"*": 1e-8}


def case(name: str, r: str, python: Callable[..., Any], data: Inputs, penalties: tuple[float, float]) -> Case:
    """Both sides start from the ridge fit ``res``, which in R has three components."""
    fit = f"res <- rcc(X, Y, ncomp = 3, lambda1 = {penalties[0]}, lambda2 = {penalties[1]})"
    return Case(
        name=f"pycca/mixomics_{name}",
        package="mixOmics",
        data=data,
        r=f"{fit}\n{r}",
        python=lambda X, Y, **others: python(pycca.rcc(X, Y, *penalties), **others),
        tolerance=TOLERANCE,
    )


def panels(figure: Any) -> dict[str, Any]:
    """A figure's axes by their labels. The figure is closed."""
    import matplotlib.pyplot as plt

    axes = {ax.get_label(): ax for ax in reversed(figure.axes)}
    plt.close(figure)
    return axes


def image_map(res: pycca.CCAResult, **options: Any) -> dict[str, Any]:
    axes = panels(pycca.cim(res, **options))
    rows, columns = (
        [text.get_text() for text in axis.get_ticklabels()]
        for axis in (axes["image"].yaxis, axes["image"].xaxis)
    )
    return {
        "mat": pycca.cim_matrix(res, **options),
        "drawn": pd.DataFrame(np.asarray(axes["image"].images[0].get_array()), rows, columns),
        "row_heights": np.sort([line[1, 0] for line in axes["beside"].collections[0].get_segments()]),
        "column_heights": np.sort([line[1, 1] for line in axes["above"].collections[0].get_segments()]),
    }


def cim_case(name: str, arguments: str, data: Inputs, penalties: tuple[float, float], **options: Any) -> Case:
    r = f"""map <- cim(res{arguments})
        heights <- function(tree) if (is.leaf(tree)) NULL else
          sort(c(attr(tree, "height"), heights(tree[[1]]), heights(tree[[2]])))
        list(mat = map$mat, drawn = map$mat,
          row_heights = heights(map$ddr), column_heights = heights(map$ddc))"""
    return case(name, r, lambda res: image_map(res, **options), data, penalties)


LINKAGES = ["complete", "average", "single", "ward", "mcquitty", "centroid", "median"]
DISTANCES = ["euclidean", "correlation", "manhattan", "maximum"]


def every_order(res: pycca.CCAResult) -> dict[str, Any]:
    orders = {}
    for method in LINKAGES:
        for distance in DISTANCES:
            mat = pycca.cim_matrix(res, comp=[1, 2, 3], clust_method=method, dist_method=distance)
            orders[f"{method}_{distance}"] = np.array([*mat.index, *mat.columns])
    return orders


def edges(res: pycca.CCAResult, **options: Any) -> dict[str, Any]:
    table = pycca.network_edges(res, **options)
    drawn = panels(pycca.network(res, **options))[""].collections[0].get_array()
    return {**{name: table[name].to_numpy() for name in table}, "drawn": np.asarray(drawn)[::-1]}


def network_case(
    name: str, arguments: str, data: Inputs, penalties: tuple[float, float], **options: Any
) -> Case:
    # network opens a device of its own, which would write a file.
    r = f"""device <- options(device = function(...) pdf(NULL))
        edges <- igraph::as_data_frame(network(res, {arguments})$gR)
        options(device)
        edges <- edges[order(-abs(edges$weight)), ]
        list(x = edges$from, y = edges$to, similarity = edges$weight, drawn = edges$weight)"""
    return case(name, r, lambda res: edges(res, **options), data, penalties)


def mice_in_groups(column: str) -> Inputs:
    return lambda: {**mice()(), "group": pycca.load_nutrimouse()[column].array}


def units(res: pycca.CCAResult, d1: int, d2: int, **options: Any) -> dict[str, Any]:
    ax = panels(pycca.plt_indiv(res, d1, d2, ind_names=False, **options))[""]
    return {
        "points": np.vstack([group.get_offsets() for group in ax.collections]),
        "ellipses": np.hstack([ellipse.get_xy()[:100] for ellipse in ax.patches]),
    }


def units_case(space: str, d1: int, d2: int, column: str, level: float) -> Case:
    r = f"""drawn <- plotIndiv(res, comp = c({d1}, {d2}), group = group, rep.space = "{space}-variate",
          ellipse = TRUE, ellipse.level = {level}, style = "graphics")
        list(points = unname(as.matrix(drawn$df[order(group), c("x", "y")])),
          ellipses = unname(as.matrix(drawn$df.ellipse[seq_len(2 * nlevels(group))])))"""
    options = {"rep_space": f"{space}-variate", "ellipse_level": level}
    return case(
        f"plotIndiv_{space}",
        r,
        lambda res, group: units(res, d1, d2, groups=group, **options),
        mice_in_groups(column),
        PENALTIES,
    )


def arrows(res: pycca.CCAResult) -> np.ndarray:
    drawn = panels(pycca.plt_indiv(res, 1, 2, ind_names=False, arrows=True))[""].collections[-1]
    return np.vstack([drawn.get_offsets(), drawn.get_offsets() + np.column_stack([drawn.U, drawn.V])])


def variables_case(name: str, d1: int, d2: int, cutoff: float) -> Case:
    def points(res: pycca.CCAResult) -> dict[str, Any]:
        ax = panels(pycca.plt_var(res, d1, d2, rep_space="XY-variate", cutoff=cutoff))[""]
        return {
            matrix: np.asarray(own.get_offsets()) for matrix, own in zip("XY", ax.collections, strict=True)
        }

    r = f"""drawn <- plotVar(res, comp = c({d1}, {d2}), cutoff = {cutoff}, plot = FALSE)
        lapply(split(drawn[c("x", "y")], drawn$Block), function(block) unname(as.matrix(block)))"""
    return case(name, r, points, mice(), PENALTIES)


def saved_fit(X: pd.DataFrame, Y: pd.DataFrame, fit: Any, tuned: Any) -> dict[str, Any]:
    """The pictures of mixOmics's own objects, which hold all that they need."""
    ax = panels(pycca.img_estim_regul(tuned.value))[""]
    return {
        "mat": pycca.cim_matrix(fit.value),
        "surface": np.asarray(ax.collections[0].get_array()).T,
        "best": ax.lines[0].get_xydata()[0],
    }


def _vector(names: list[str]) -> str:
    return f"c({', '.join(map(repr, names))})"


CASES = [
    cim_case("cim_mice", "", mice(), PENALTIES, comp=[1, 2, 3]),
    cim_case("cim_mice_swapped", ", comp = 1:2", swapped(mice()), PENALTIES[::-1]),
    cim_case(
        "cim_threshold", ", comp = c(1, 3), threshold = 0.5", mice(), PENALTIES, comp=[1, 3], cutoff=0.5
    ),
    cim_case(
        "cim_cars_ward",
        ', clust.method = c("ward", "average"), dist.method = c("manhattan", "correlation")',
        cars,
        (0, 0),
        comp=[1, 2, 3],
        clust_method=("ward", "average"),
        dist_method=("manhattan", "correlation"),
    ),
    case(
        "cim_every_method",
        f"""orders <- list()
        for (m in {_vector(LINKAGES)}) for (d in {_vector(DISTANCES)}) {{
          map <- cim(res, clust.method = c(m, m), dist.method = c(d, d))
          orders[[paste(m, d, sep = "_")]] <- c(map$row.names, map$col.names)
        }}
        orders""",
        every_order,
        mice(),
        PENALTIES,
    ),
    network_case("network_mice", "comp = 1:3, cutoff = 0.6", mice(), PENALTIES, comp=[1, 2, 3], cutoff=0.6),
    network_case(
        "network_one_dimension",
        "comp = 2, cutoff = 0.3",
        swapped(mice()),
        PENALTIES[::-1],
        comp=2,
        cutoff=0.3,
    ),
    units_case("X", 1, 2, "diet", 0.95),
    units_case("Y", 3, 1, "genotype", 0.8),
    units_case("XY", 1, 2, "diet", 0.95),
    case("plotArrow", 'unname(as.matrix(plotArrow(res)[c("x", "y")]))', arrows, mice(), PENALTIES),
    variables_case("plotVar", 1, 2, 0),
    variables_case("plotVar_cutoff", 3, 1, 0.5),
    Case(
        name="pycca/mixomics_saved_objects",
        package="mixOmics",
        data=with_gaps(mice(12, 6), 5),
        r="""fit <- rcc(X, Y, ncomp = 3, lambda1 = 0.01, lambda2 = 0.1)
            tuned <- tune.rcc(X, Y, c(0.01, 0.1, 0.2), c(0.1, 1), validation = "loo", plot = FALSE)
            list(fit = fit, tuned = tuned, mat = cim(fit)$mat,
              surface = tuned$mat, best = c(tuned$opt.lambda1, tuned$opt.lambda2))""",
        python=saved_fit,
        given=("fit", "tuned"),
    ),
]

"""``pylcrcr demo``: the carrots study, and the paper's section 4 on simulated data."""

import functools
from typing import Any

import pandas as pd

from pylcrcr import (
    bootstrap_lrt,
    drop1,
    load_carrots,
    load_simulated_panel,
    load_simulated_tasting,
    plot_coefficients,
    plot_fitted,
    plot_map,
    plot_posterior,
    plot_segments,
    prefmap,
    select_segments,
)
from pylcrcr._cli.report import terms_text
from rcompat._cli.output import Output, echo

_STARTS = 10


def run_demo(output: Output, n_boot: int, n_jobs: int | None) -> None:
    """Print the three parts of the demo, and save their tables and figures."""
    _carrots(output)
    _tables(output, n_boot, n_jobs)
    _figures(output)


def protocol(panel: pd.DataFrame, n_boot: int, n_jobs: int | None = None) -> dict[str, pd.DataFrame]:
    """The fits with 1 to 3 segments and the paper's two tables, for a panel like `load_simulated_panel`."""
    selection = select_segments("y ~ .", panel, "id", 3, "2D", nuisance="1", n_starts=_STARTS)
    fits = selection.fits
    terms = {count: drop1(fit, n_jobs=n_jobs)[["statistic", "df", "pvalue"]] for count, fit in fits.items()}
    tests = [bootstrap_lrt(fits[count], n_boot, n_jobs=n_jobs) for count in (1, 2)]
    columns = ("n_segments", "statistic", "q95", "pvalue", "n_unconverged")
    return {
        "criteria": selection.table.drop(columns="flags"),
        "table1": pd.concat(terms, axis=1, names=["segments", None]),
        "table2": pd.DataFrame([{name: test[name] for name in columns} for test in tests]).set_index(
            "n_segments"
        ),
    }


def _carrots(output: Output) -> None:
    _title("1. Carrots: a real study of 103 consumers and 12 products")
    carrots, formula = load_carrots(), "Preference ~ sens1 + sens2"
    selection = select_segments(formula, carrots, "Consumer", 3, "2D", nuisance="1")
    echo(f"Structure 2D, as in the paper:\n{selection}\n\n{selection.fits[2]}\n")
    echo(terms_text(drop1(selection.fits[2])))
    spread = select_segments(formula, carrots, "Consumer", 3, "2C", nuisance="1")
    echo(f"\nStructure 2C, in which the residual variance differs between the segments:\n{spread}")
    output.save(
        tables={"carrots_criteria": selection.table, "carrots_estimates": selection.fits[2].estimates()},
        figures={"carrots_coefficients": functools.partial(plot_coefficients, selection.fits[2])},
    )


def _tables(output: Output, n_boot: int, n_jobs: int | None) -> None:
    _title("2. The paper's tests, on a simulated panel of 369 consumers and 8 products")
    echo("The paper's coffee data are not public: no number from here on is the paper's.\n")
    tables = protocol(load_simulated_panel(), n_boot, n_jobs)
    titles = {
        "criteria": "Fits with structure 2D and consumer levels removed",
        "table1": "As Table 1: likelihood ratio tests of each component",
        "table2": f"As Table 2: tests against one more segment, from {n_boot:,} bootstrap samples",
    }
    echo("\n\n".join(f"{titles[name]}\n{table.round(3).to_string()}" for name, table in tables.items()))
    output.save(tables={f"simulated_{name}": table for name, table in tables.items()})


def _figures(output: Output) -> None:
    _title("3. The paper's preference map and figures, from a simulated sensory panel and consumer survey")
    tasting = load_simulated_tasting()
    one, two = (prefmap(tasting.sensory, tasting.liking, n_segments=count) for count in (1, 2))
    echo(str(two))
    figures: dict[str, Any] = {
        "figure1": lambda: plot_fitted(one),
        "figure2": lambda: plot_fitted(two),
        "figure3": lambda: plot_coefficients(two),
        "figure4": lambda: plot_posterior(two),
        "figure5": lambda: plot_segments(two, "country"),
        "map": lambda: plot_map(two),
    }
    output.save(figures={f"simulated_{name}": draw for name, draw in figures.items()})
    if output.folder is None:
        echo("\nGive --out DIR to write the tables and figures.")


def _title(text: str) -> None:
    echo(f"\n{text}\n{'=' * len(text)}")

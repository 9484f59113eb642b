"""``pycmh demo``: the four examples of Best, Rayner and Thas (2006), beside the published figures."""

from typing import NamedTuple

import click
import pandas as pd

from pycmh import BlockResult, ChiSquared, FTest, block_test, load_example
from pycmh._cli.report import figures_of
from rcompat._base.digits import six_digits
from rcompat._cli.output import Output, echo


class _Published(NamedTuple):
    """The figures as the paper prints them. It gives no value for two of its F tests."""

    test: str
    statistic: str
    df: str
    pvalue: str
    ours: ChiSquared | FTest | None


def run_demo(output: Output) -> None:
    """Print our figures beside the paper's, and save the plots."""
    results = analyse_examples()
    comparison = beside_the_paper(results)
    shown = six_digits(comparison).assign(agrees=comparison.agrees.map({True: "yes", False: "NO"}))
    echo("The four examples of Best, Rayner and Thas (2006), beside the published figures\n")
    echo(shown.to_string())
    echo(f"\n{comparison.agrees.sum()} of {len(comparison)} tests round to the paper's figures.")
    echo("A blank is a figure that the paper does not print.")
    figures = {
        f"{example}-{name}": figure
        for example, result in (results.items() if output.folder else ())
        for name, figure in figures_of(result, None, 0.95).items()
    }
    output.save(tables={"paper": comparison}, figures=figures)
    if not comparison.agrees.all():
        raise click.ClickException("Some results differ from the paper's.")


def analyse_examples() -> dict[str, BlockResult]:
    """Each example's analysis, as the paper makes it."""
    return {
        "acuity": block_test(load_example("acuity"), treatment_order=list("ABCD")),
        "icecream": block_test(load_example("icecream"), scores="value"),
        "toads": block_test(load_example("toads")),
        "strawberries": block_test(load_example("strawberries"), "spread", "pesticide", "block"),
    }


def beside_the_paper(results: dict[str, BlockResult]) -> pd.DataFrame:
    """Every statistic of the four examples, with the published one, and whether ours rounds to it."""
    acuity, icecream, toads, strawberries = results.values()
    parts = {
        name: ChiSquared(row.statistic, int(row.df), row.pvalue)
        for name, row in acuity.components().iterrows()
    }
    published = {
        "acuity": [
            _Published("mean score (Friedman)", "8.28", "3", "0.04", acuity.rmeans),
            _Published("correlation (Page)", "4.7", "1", "0.03", acuity.cor),
            _Published("general (Anderson)", "10.20", "9", "0.33", acuity.general),
            _Published("dispersion", "0.60", "3", "0.90", parts["dispersion"]),
            _Published("residual", "1.32", "3", "0.72", parts["residual"]),
            _Published("F", "", "3, 12", "0.014", acuity.f_test),
        ],
        "icecream": [
            _Published("general", "32.86", "29", "0.28", icecream.general),
            _Published("mean score", "19.8", "5", "0.001", icecream.rmeans),
            _Published("F", "", "", "<0.001", icecream.f_test),
        ],
        "toads": [_Published("correlation", "11.9", "1", "0.0006", toads.cor)],
        "strawberries": [
            _Published("mean score", "20.1", "4", "0.0005", strawberries.rmeans),
            _Published("F", "24.6", "4, 20", "<0.0001", strawberries.f_test),
        ],
    }
    rows = {(name, line.test): _compared(line) for name, lines in published.items() for line in lines}
    return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["example", "test"]))


def _compared(paper: _Published) -> dict[str, object]:
    ours = paper.ours
    assert ours is not None
    df = f"{ours.df1}, {ours.df2}" if isinstance(ours, FTest) else str(ours.df)
    agrees = _rounds_to(ours.statistic, paper.statistic) and _rounds_to(ours.pvalue, paper.pvalue)
    return {
        "statistic": ours.statistic,
        "paper": paper.statistic,
        "df": df,
        "paper df": paper.df,
        "pvalue": ours.pvalue,
        "paper p": paper.pvalue,
        "agrees": agrees and paper.df in ("", df),
    }


def _rounds_to(value: float, printed: str) -> bool:
    if printed.startswith("<"):
        return value < float(printed[1:])
    return not printed or f"{value:.{len(printed.partition('.')[2])}f}" == printed

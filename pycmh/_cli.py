"""The ``pycmh`` command."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import click

from pycmh import _cli_files, _examples
from pycmh._blocks import block_test
from pycmh._cli_report import FollowUps, Report, figures_of
from pycmh._cli_words import in_flags, items, label_among, messages_in_flags, order_among, scores_among
from pycmh._cmh import ALL_TYPES, CMHResult, cmh
from pycmh._pairwise import ADJUSTMENTS
from pycmh._results import formatted
from pycmh._two_by_two import two_by_two_of
from rcompat._cli import Commands, Output, Reader, echo, out_option, output_options, reader_options
from rcompat._errors import InputError

Command = Callable[..., None]

_SCORES = "value, integer, midrank, ridit, modridit, or your own: 0,1,5 or low=0,mid=1,high=5."
_ORDER = "from first to last, such as low,mid,high."
_ANALYSIS_OPTIONS = [
    click.option("--types", metavar="LIST", help="Some of general,rmeans,cmeans,cor. By default all."),
    click.option("--components", type=int, metavar="ORDER", help="Add the components up to this order."),
    click.option("--pairwise", is_flag=True, help="Compare the mean scores two at a time."),
    click.option("--control", metavar="LABEL", help="Compare each with this one only."),
    click.option("--adjust", type=click.Choice(ADJUSTMENTS), default="holm", show_default=True),
    click.option("--conf-level", type=float, default=0.95, show_default=True, metavar="P"),
    click.option("--permutations", type=int, default=0, metavar="N", help="Add Monte Carlo p-values."),
    click.option("--seed", type=int, default=0, metavar="N", help="Seed of the permutations."),
    click.option("--jobs", type=int, metavar="N", help="Workers for the permutations. By default all cores."),
]


def _analysis_options(command: Command) -> Command:
    for option in reversed(_ANALYSIS_OPTIONS):
        command = option(command)
    return command


def _settings(options: dict[str, Any]) -> dict[str, Any]:
    """The keywords that `cmh` and `block_test` share."""
    return {
        "types": ALL_TYPES if options["types"] is None else items(options["types"]),
        "n_permutations": options["permutations"],
        "random_state": options["seed"],
        "n_jobs": options["jobs"],
    }


def _report(result: CMHResult, options: dict[str, Any]) -> Report:
    control = label_among(options["control"], result._analysis.labels(0))
    result = replace(result, omitted={kind: in_flags(reason) for kind, reason in result.omitted.items()})
    asked = FollowUps(
        options["components"], options["pairwise"], control, options["adjust"], options["conf_level"]
    )
    return Report(result, asked)


@click.group(cls=Commands)
def main() -> None:
    """Generalized Cochran-Mantel-Haenszel tests, for any table or block design.

    \b
    Examples:
      pycmh table trial.csv --row drug --col outcome --strata centre
      pycmh blocks ratings.csv --pairwise --out results
      pycmh demo
    """


@main.command()
@click.argument("file")
@click.option("--row", metavar="COLUMN", help="The row variable, such as the treatment.")
@click.option("--col", metavar="COLUMN", help="The column variable, such as the response.")
@click.option("--strata", metavar="COLUMN", multiple=True, help="A variable to control for. May be repeated.")
@click.option("--count", metavar="COLUMN", help="Observations a line. By default a last column named Freq.")
@click.option("--rscores", metavar="SCORES", default="auto", help=f"Row scores: {_SCORES}")
@click.option("--cscores", metavar="SCORES", default="auto", help="Column scores, likewise.")
@click.option("--row-order", metavar="LIST", help=f"The row labels {_ORDER}")
@click.option("--col-order", metavar="LIST", help="The column labels, likewise.")
@click.option("--reference", metavar="LABEL", help="2 x 2: the row to compare with. By default the second.")
@click.option("--event", metavar="LABEL", help="2 x 2: the column whose risk counts. By default the first.")
@_analysis_options
@reader_options
@output_options
def table(file: str, reader: Reader, output: Output, **options: Any) -> None:
    """Test two variables for association, controlling for strata.

    FILE has a line for each observation, or for each cell with --count. Without --row and --col it is a
    two-way table of counts, or a table saved from R. A 2 x 2 table also gets its common odds ratio, risk
    ratio and risk difference, and the Breslow-Day test.

    \b
    Example:
      pycmh table trial.csv --row drug --col outcome --strata centre \\
          --col-order worse,same,better
    """
    names = (options[name] for name in ("row", "col", "strata", "count"))
    source = _cli_files.counts(_cli_files.read(reader, file), *names)
    with messages_in_flags():
        result = cmh(
            source.data,
            scores_among(options["rscores"], source.rows, "--rscores"),
            scores_among(options["cscores"], source.cols, "--cscores"),
            row_order=order_among(options["row_order"], source.rows),
            col_order=order_among(options["col_order"], source.cols),
            **source.names,
            **_settings(options),
        )
        report, design = _report(result, options), result._analysis.design
        reference = label_among(options["reference"], design.row_labels)
        event = label_among(options["event"], design.col_labels)
        if len(design.row_labels) == len(design.col_labels) == 2:
            report = replace(report, fourfold=two_by_two_of(design, reference, event, options["conf_level"]))
        elif reference is not None or event is not None:
            shape = f"{len(design.row_labels):,} x {len(design.col_labels):,}"
            raise InputError(f"--reference and --event are for 2 x 2 tables, and this one is {shape}.")
        report.send(output)


@main.command()
@click.argument("file")
@click.option("--response", metavar="COLUMN", help="Long data: the response.")
@click.option("--treatment", metavar="COLUMN", help="Long data: the treatment.")
@click.option("--block", metavar="COLUMN", multiple=True, help="The block, such as the subject.")
@click.option("--scores", metavar="SCORES", default="rank", help=f"rank (the default), {_SCORES}")
@click.option("--treatment-scores", metavar="SCORES", default="auto", help="Scores for the trend test.")
@click.option("--treatment-order", metavar="LIST", help=f"The treatments {_ORDER}")
@click.option("--response-order", metavar="LIST", help="Responses that are text, from lowest to highest.")
@_analysis_options
@reader_options
@output_options
def blocks(file: str, reader: Reader, output: Output, **options: Any) -> None:
    """Compare treatments in a block design, complete or not.

    FILE is wide, with a line for each block and a column for each treatment. With --response, --treatment
    and --block it is long, with a line for each observation.

    \b
    Examples:
      pycmh blocks ratings.csv --scores value --pairwise
      pycmh blocks field.csv --response yield --treatment variety --block plot
    """
    are_labels = options["response_order"] is not None or "=" in options["scores"]
    response, treatment, block = (options[name] for name in ("response", "treatment", "block"))
    source = _cli_files.blocks(_cli_files.read(reader, file), response, treatment, block, are_labels)
    with messages_in_flags():
        result = block_test(
            source.data,
            scores=scores_among(options["scores"], source.cols, "--scores"),
            treatment_scores=scores_among(options["treatment_scores"], source.rows, "--treatment-scores"),
            treatment_order=order_among(options["treatment_order"], source.rows),
            response_order=order_among(options["response_order"], source.cols),
            **source.names,
            **_settings(options),
        )
        _report(result, options).send(output)


@main.command()
@out_option
def demo(output: Output) -> None:
    """Rerun the four examples of Best, Rayner and Thas (2006).

    \b
    Example:
      pycmh demo --out figures
    """
    results = _examples.analyse_examples()
    comparison = _examples.beside_the_paper(results)
    shown = formatted(comparison).assign(agrees=comparison.agrees.map({True: "yes", False: "NO"}))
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

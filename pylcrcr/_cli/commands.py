"""The ``pylcrcr`` command."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import click

from pylcrcr import lcrcr, plot_segments, prefmap, select_segments
from pylcrcr._cli.columns import (
    ListsCommand,
    cells_by_line,
    check_labels,
    listed,
    long_data,
    response_categories,
    whole_numbers,
)
from pylcrcr._cli.demo import run_demo
from pylcrcr._cli.maps import add_contour, add_map_tables, components_of, models_of
from pylcrcr._cli.opening import describe_fit, describe_map
from pylcrcr._cli.report import report_of
from pylcrcr._cli.trajectories import held_values, obvious_time, time_figures
from pylcrcr._inputs.categories import FAMILIES
from pylcrcr._inputs.limits import MAX_BOOTSTRAP, MAX_SEGMENTS, MAX_STARTS, N_STARTS
from pylcrcr._inputs.tasting.candidates import BASELINES, SURFACES
from pylcrcr._inputs.tasting.sensory import SCALES
from rcompat._base.errors import InputError
from rcompat._cli.group import Commands
from rcompat._cli.options import Command, with_options
from rcompat._cli.output import Output, out_option, output_options
from rcompat._cli.reader import Reader, reader_options
from rcompat._reading.table import Table

_SEGMENTS = click.option(
    "--segments",
    "n_segments",
    default="2",
    metavar="N",
    help="How many (default 2); of 1-4, the best by BIC.",
)
_JOBS = click.option("--jobs", "n_jobs", type=int, metavar="N", help="Worker processes; -1 for all cores.")


def _columns(flag: str, text: str, keyword: str | None = None, **more: Any) -> Callable[[Command], Command]:
    return click.option(
        flag, keyword or flag.removeprefix("--"), metavar="COLUMNS", multiple=True, help=text, **more
    )


def _count(
    flag: str, keyword: str, least: int, most: int | None, default: int, text: str
) -> Callable[[Command], Command]:
    return click.option(
        flag, keyword, type=click.IntRange(least, most), metavar="N", default=default, help=text
    )


def _model_options(command: Command) -> Command:
    structures = (
        "1 full, 2 diagonal, 3 scalar or 0 no random coefficients; the segments share A nothing, "
        "B the residual variance, C the random ones or D both. Default: 2D."
    )
    options = [
        click.option("--structure", default="2D", metavar="CODE", help=structures),
        click.option(
            "--family",
            type=click.Choice(FAMILIES),
            default="gaussian",
            help="probit or logit for ordered or binary scores. Default: gaussian.",
        ),
        _columns("--membership", "Subject covariates on which the segment proportions depend."),
        click.option("--drop1", "tests", is_flag=True, help="Also test each term."),
        _count(
            "--bootstrap",
            "n_boot",
            0,
            MAX_BOOTSTRAP,
            0,
            "Also test against one more segment, with N samples.",
        ),
        _count(
            "--starts",
            "n_starts",
            1,
            MAX_STARTS,
            N_STARTS,
            f"Starts for each fit. From the default, {N_STARTS}, more are added where the maxima are many.",
        ),
        _count("--seed", "random_state", 0, None, 0, "Seed of the starts and the samples. Default: 0."),
        _JOBS,
        output_options,
        reader_options,
    ]
    return with_options(*options)(command)


@click.group(cls=Commands)
def main() -> None:
    """Latent class random coefficient regression and preference mapping.

    \b
    Examples:
      pylcrcr fit carrots.csv --response Preference --terms sens1,sens2 --subject Consumer --segments 2
      pylcrcr prefmap sensory.csv liking.csv --out results
      pylcrcr demo
    """


@main.command(cls=ListsCommand)
@click.argument("file")
@click.option("--response", required=True, metavar="COLUMN", help="The response.")
@_columns("--terms", "Covariates whose coefficients differ between segments.", "formula", required=True)
@click.option("--subject", required=True, metavar="COLUMN", help="The subjects' labels.")
@_SEGMENTS
@_columns("--nuisance", "Projected out for each subject, with its level; 1 for the level alone.")
@_columns("--random", "Terms with random coefficients; 1 for the intercept alone. Default: all.")
@_columns("--common", "Terms with one coefficient for all segments; 1 for the intercept alone.")
@click.option(
    "--categories",
    metavar="LABELS",
    multiple=True,
    help="Those of an ordered response that is text, from the lowest: poor,fair,good.",
)
@_columns("--factors", "Columns whose numbers are codes for categories.")
@click.option(
    "--time",
    metavar="COLUMN",
    help="With --out, draw the trajectories against it. Default: a term such as time, age or week.",
)
@click.option(
    "--at", metavar="COLUMN=VALUE", multiple=True, help="Hold a covariate there in the trajectories."
)
@_model_options
def fit(file: str, reader: Reader, output: Output, **given: Any) -> None:
    """Find segments of subjects in a FILE with one row per observation.

    COLUMNS are names with commas or spaces between them. They are never evaluated as a formula.

    \b
    Example:
      pylcrcr fit carrots.csv --response Preference --terms sens1,sens2 --subject Consumer \\
        --segments 2 --nuisance 1 --drop1 --out results
    """
    counts, table = whole_numbers(given["n_segments"], "--segments", MAX_SEGMENTS), reader.table(file)
    response, subject = (table.resolve(given[name], f"--{name}") for name in ("response", "subject"))
    terms, factors = listed(table, given["formula"], "--terms"), listed(table, given["factors"], "--factors")
    roles = {name: _role(table, name, given[name]) for name in ("random", "nuisance", "common", "membership")}
    used = [*terms, *(name for names in roles.values() for name in names or ())]
    time = None if given["time"] is None else table.resolve(given["time"], "--time")
    if given["categories"] and given["family"] == "gaussian":
        raise click.UsageError("--categories is for an ordered response. Give --family probit or logit too.")
    labels = (
        None if given["family"] == "gaussian" else response_categories(table, response, given["categories"])
    )
    read = used if time in (None, *used) else [*used, str(time)]
    data = long_data(table, response, subject, read, factors, labels)
    time = time or obvious_time(data, subject, [*terms, *(roles["common"] or ())])
    at = held_values(table, data, given["at"])
    if at and time is None:
        raise click.UsageError("--at is for the trajectories. Name their time with --time.")
    options: dict[str, Any] = roles | _search(given) | ({"common": "1"} if roles["common"] == [] else {})
    if len(counts) == 1:
        result = lcrcr((response, [*terms]), data, subject, counts[0], **options)
        report = report_of(result)
    else:
        selection = select_segments((response, [*terms]), data, subject, counts, **options)
        result, report = selection.fit, report_of(selection.fit)
        report.add_selection(selection)
    categories = [name for name in data.select_dtypes("category").columns if name in used]
    describe_fit(table, result, response, used, categories, time if output.folder else None)
    if output.folder:
        report.figures |= time_figures(result, data, time, at, is_asked=bool(given["time"] or at))
    report.add_tests(result, given["tests"], given["n_boot"], given["random_state"], given["n_jobs"])
    report.send(output)


@main.command("prefmap", cls=ListsCommand)
@click.argument("sensory")
@click.argument("liking")
@_SEGMENTS
@click.option(
    "--components",
    metavar="N",
    help="How many principal components; or which, such as 1-3,5; or auto, for the best number by BIC.",
)
@click.option(
    "--model",
    default="vector",
    metavar="NAME",
    help="vector (default), circular, elliptic or quadratic; of a,b or auto, the best by BIC.",
)
@click.option("--scale", type=click.Choice(SCALES), help="Default: error for a panel, sd for product means.")
@click.option("--product", metavar="COLUMN", help="The products' names, if the heading is unusual.")
@click.option("--assessor", metavar="COLUMN", help="The assessors in SENSORY, likewise; or 'none'.")
@click.option("--consumer", metavar="COLUMN", help="The consumers in LIKING, likewise.")
@click.option("--score", metavar="COLUMN", help="The scores in a long LIKING, likewise.")
@_columns("--attributes", "Default: all numbers but for columns such as Session or Rank.")
@click.option("--by", metavar="COLUMN", help="With --out, also draw the segments by this column of LIKING.")
@click.option(
    "--level",
    type=float,
    metavar="SDS",
    help="In the contour map, satisfied is this far above the mean. Default: 0.",
)
@click.option("--baseline", type=click.Choice(BASELINES), help="Where that mean is taken. Default: map.")
@click.option(
    "--surfaces", type=click.Choice(SURFACES), help="Each consumer's own regression (default), or the fit's."
)
@_model_options
def prefmap_command(sensory: str, liking: str, reader: Reader, output: Output, **given: Any) -> None:
    """Segment consumers by the sensory attributes that they like.

    SENSORY is a raw panel, or a row of means per product. LIKING has a row per score, per product or per
    consumer. Products are matched by name.

    \b
    Examples:
      pylcrcr prefmap sensory.csv liking.csv --segments 2 --by country --out results
      pylcrcr prefmap sensory.csv liking.csv --segments 1-4 --components auto --model auto
    """
    counts = whole_numbers(given["n_segments"], "--segments", MAX_SEGMENTS)
    components = components_of(given["components"])
    if reader.transpose and not reader.transpose_only:  # LIKING is understood either way round
        reader = replace(reader, transpose_only=(sensory,))
    panel, scores = reader.tables(sensory, liking)
    homes = {"product": panel, "assessor": panel, "consumer": scores, "score": scores, "by": scores}
    no_assessor = given["assessor"] == "none"
    wanted = [name for name in homes if given[name] and not (name == "assessor" and no_assessor)]
    names: dict[str, Any] = {name: homes[name].resolve(given[name], f"--{name}") for name in wanted}
    for table in (panel, scores):
        check_labels(table, [names[role] for role in names if role != "score"])
    by = names.pop("by", None)
    names |= _search(given) | ({"assessor": False} if no_assessor else {})
    with cells_by_line(panel, scores):
        result = prefmap(
            panel.frame,
            scores.frame,
            n_segments=counts,
            components=components,
            model=models_of(given["model"]),
            membership=_role(scores, "membership", given["membership"]),
            attributes=listed(panel, given["attributes"], "--attributes") or None,
            scale=given["scale"],
            **names,
        )
    report = report_of(result)
    if by is not None and by not in result.consumers.columns:
        raise InputError(f"--by: {by!r} does not describe the consumers. It needs one value for each.")
    if by is not None:
        report.figures["segments"] = functools.partial(plot_segments, result, by)
    add_map_tables(report, result)
    add_contour(report, result, given)
    describe_map(panel, scores, result)
    report.add_tests(result.fit, given["tests"], given["n_boot"], given["random_state"], given["n_jobs"])
    report.send(output)


@main.command()
@_count("--bootstrap", "n_boot", 1, MAX_BOOTSTRAP, 100, "Samples of each bootstrap test. Default: 100.")
@_JOBS
@out_option
def demo(n_boot: int, n_jobs: int | None, output: Output) -> None:
    """Analyse the real carrots study, and run the paper's protocol on simulated data.

    \b
    Example:
      pylcrcr demo --out results
    """
    run_demo(output, n_boot, n_jobs)


def _role(table: Table, name: str, values: tuple[str, ...]) -> list[str] | None:
    """As in a formula, 1 is the intercept, which a list of columns implies, except in ``--common``."""
    is_column = name == "common" and (len(values) > 1 or "1" in table.frame.columns)
    columns = [value for value in values if value != "1" or is_column]
    return listed(table, columns, f"--{name}") if values else None


def _search(given: dict[str, Any]) -> dict[str, Any]:
    return {
        keyword: given[keyword] for keyword in ("structure", "family", "n_starts", "random_state", "n_jobs")
    }

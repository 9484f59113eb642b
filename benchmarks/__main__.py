"""``python -m benchmarks``: each workload beside its installed peers."""

import sys

import click

from benchmarks import report
from benchmarks.runner import chosen, run_all
from manual.pages import DOCS, replace_generated
from rcompat import InputError
from validation.discovery import collect

PACKAGE = "benchmarks.workloads"


@click.command()
@click.argument("prefixes", metavar="[NAME_PREFIX]...", nargs=-1)
@click.option("--docs", is_flag=True, help="Write the figures into docs/benchmarks.md.")
def main(prefixes: tuple[str, ...], docs: bool) -> None:
    """Run the workloads whose names start with a NAME_PREFIX, or all, beside their peers.

    The run fails if a peer reaches another answer. A missed target, or an absent peer, is only reported.
    """
    if docs and prefixes:
        raise click.UsageError("--docs reports on all workloads: give no NAME_PREFIX.")
    workloads, faults = collect(PACKAGE, "WORKLOADS")
    try:
        workloads = chosen(workloads, prefixes)
    except InputError as error:
        sys.exit("\n".join([*faults, str(error)]))
    outcomes = []
    for outcome in run_all(workloads, PACKAGE):
        outcomes.append(outcome)
        click.echo("\n".join(report.lines(outcome)))
    click.echo(f"\n{report.totals(outcomes)}")
    if faults or not outcomes or any(outcome.faults for outcome in outcomes):
        sys.exit("\n".join([*faults, "The benchmarks failed."]))
    if docs:
        replace_generated(DOCS / "benchmarks.md", report.page(outcomes))


if __name__ == "__main__":
    main()

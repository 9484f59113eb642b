"""``python -m benchmarks.search``: how often the default fit misses the highest maximum that is known."""

import click

from benchmarks.search import known, report
from benchmarks.search.runs import all_fits
from manual.pages import DOCS, replace_generated


@click.command()
@click.option(
    "--record",
    type=click.Choice(list(known.SOURCES)),
    help="Run the long searches that benchmarks/search/maxima/ lacks from this source, and nothing else.",
)
@click.option("--jobs", type=int, help="Worker processes; the figures do not depend on it.")
@click.option("--docs", is_flag=True, help="Write the tables into docs/search.md.")
def main(record: str | None, jobs: int | None, docs: bool) -> None:
    """Fit real data sets from R's packages, and compare each fit with the best of several long searches."""
    if record:
        for name in known.record(record):
            click.echo(name)
        return
    fits = all_fits(jobs)
    click.echo(text := report.page(fits))
    click.echo(f"\nCoefficients for effort.py: {report.doubt_coefficients(fits).round(2).tolist()}")
    if docs:
        replace_generated(DOCS / "search.md", text)


if __name__ == "__main__":
    main()

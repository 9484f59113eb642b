"""``python -m validation``: every case in real R and in Python, side by side."""

import sys

import click
import matplotlib

from manual.pages import DOCS, replace_generated
from validation.runner import Outcome, find_cases, newer_needed, run
from validation.session import NoR, Session
from validation.summary import summary


@click.command()
@click.argument("prefixes", metavar="[NAME_PREFIX]...", nargs=-1)
@click.option("--record", is_flag=True, help="Also store R's answers in validation/recordings/.")
@click.option("--docs", is_flag=True, help="Write the agreement figures into docs/validation.md.")
def main(prefixes: tuple[str, ...], record: bool, docs: bool) -> None:
    """Run the validation cases whose names start with a NAME_PREFIX, or all, against real R.

    A case whose R package is not installed, or is too old for it, is checked against its recording.
    """
    if docs and prefixes:
        raise click.UsageError("--docs reports on all cases: give no NAME_PREFIX.")
    cases, faults = find_cases()
    faults += [f"No case starts with {p}" for p in prefixes if not any(c.name.startswith(p) for c in cases)]
    cases = [case for case in cases if case.name.startswith(prefixes or "")]
    matplotlib.use("Agg")
    try:
        session = Session()
    except NoR as error:
        sys.exit(str(error))

    width = max((len(case.name) for case in cases), default=4)
    click.echo(f"{'case':{width}}  {'R package':18}  {'largest difference':>18}  {'source':8}  verdict")
    outcomes = []
    for case in cases:
        outcomes.append(run(case, session, record))
        _show(outcomes[-1], width)
    _show_totals(outcomes, session)
    if faults or not outcomes or any(outcome.faults for outcome in outcomes):
        sys.exit("\n".join([*faults, "Validation failed."]))
    if docs:
        replace_generated(DOCS / "validation.md", summary(outcomes))


def _show(outcome: Outcome, width: int) -> None:
    package = f"{outcome.case.package} {outcome.answer.version if outcome.answer else ''}"
    click.echo(
        f"{outcome.case.name:{width}}  {package:18}  {outcome.difference:18.1e}  "
        f"{'live' if outcome.live else 'recorded':8}  {'FAILS' if outcome.faults else 'agrees'}"
    )
    for line in outcome.faults or [*outcome.one_sided, *outcome.unstable]:
        click.echo(f"    {line}")


def _show_totals(outcomes: list[Outcome], session: Session) -> None:
    agreeing, live = sum(not o.faults for o in outcomes), sum(o.live for o in outcomes)
    click.echo(
        f"\n{agreeing} of {len(outcomes)} cases agree with R: {live} live, {len(outcomes) - live} recorded."
    )
    recorded = [outcome.case for outcome in outcomes if not outcome.live]
    if absent := sorted({case.package for case in recorded if not session.has(case.package)}):
        click.echo(f"Not installed in R, so checked against recordings: {', '.join(absent)}.")
    if needed := sorted({newer_needed(case, session) for case in recorded} - {""}):
        click.echo(f"Newer than what is installed, so checked against recordings: {'; '.join(needed)}.")


if __name__ == "__main__":
    main()

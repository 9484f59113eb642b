"""What the commands made of their files, for the top of their output."""

from collections.abc import Iterable

from pylcrcr import Fit, PrefMap
from rcompat._base.account import left_out
from rcompat._base.wording import counted, listing
from rcompat._cli.opening import levels_text, names_text, opening
from rcompat._reading.table import Table


def describe_fit(
    table: Table, fit: Fit, response: str, terms: Iterable[str], factors: Iterable[str], time: str | None
) -> None:
    """Name the response, the subjects, the terms as numbers or categories, and the figures' time."""
    factors = list(dict.fromkeys(factors))
    numbers = [name for name in dict.fromkeys(terms) if name not in factors]
    roles = {"Response": response, "Subjects": levels_text(fit.segment.index, "label")}
    roles |= {"Numbers": listing(numbers)} if numbers else {}
    roles |= (
        {"Categories": "; ".join(levels_text(table.frame[name]) for name in factors[:6])} if factors else {}
    )
    times = [] if time is None else [time]
    roles |= {} if time is None else {"Time in the figures": time}
    _account_for(table, fit)
    opening().add(table, roles, [response, fit.segment.index.name, *numbers, *factors, *times])


def describe_map(sensory: Table, liking: Table, result: PrefMap) -> None:
    """Name the products, the attributes and the consumers."""
    roles = {
        "Products": levels_text(result.means.index.rename(None), "product"),
        "Attributes": names_text(result.means.columns, "attribute"),
    }
    if result.left_out:
        left_out(sensory.source, f"{listing(result.left_out)} (not attributes)")
    opening().add(sensory, roles)
    _account_for(liking, result.fit)
    consumers = levels_text(result.fit.segment.index, "label")
    n_levels = result.fit.n_subjects if result.fit.family == "gaussian" else 0  # each took up an observation
    opening().add(liking, {"Consumers": consumers, "Scores": f"{result.fit.n_obs + n_levels:,}"})


def _account_for(table: Table, fit: Fit) -> None:
    if fit.n_dropped_rows:
        left_out(table.source, f"{counted(fit.n_dropped_rows, 'observation')} with a missing value")
    if fit.n_dropped_subjects:
        left_out(table.source, f"{counted(fit.n_dropped_subjects, 'subject')} with too few observations")

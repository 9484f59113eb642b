"""Tables as text, number by number, so that one tiny value does not put its column into exponents."""

import pandas as pd


def six_digits(table: pd.DataFrame) -> pd.DataFrame:
    """Each float with up to six significant digits, and each p-value with up to four."""
    shown = table.copy()
    for name in table.select_dtypes("float").columns:
        digits = 4 if str(name).startswith("pvalue") else 6
        shown[name] = [f"{value:.{digits}g}" for value in table[name]]
    return shown


def four_digits(table: pd.DataFrame) -> pd.DataFrame:
    """Each float with exactly four significant digits, and NaN as a blank."""
    shown = table.copy()
    for name in table.select_dtypes("float").columns:
        shown[name] = ["" if pd.isna(value) else f"{value:#.4g}".rstrip(".") for value in table[name]]
    return shown

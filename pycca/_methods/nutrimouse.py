"""The data of the paper."""

from dataclasses import dataclass

import pandas as pd

from rcompat._base.datasets import data_path
from rcompat._base.result import Result, r_field


@dataclass(frozen=True, eq=False, repr=False)
class Nutrimouse(Result):
    """The result of `load_nutrimouse`: the tables `gene` and `lipid`, and factors `diet` and `genotype`."""

    gene: pd.DataFrame = r_field()
    lipid: pd.DataFrame = r_field()
    diet: pd.Series = r_field()
    genotype: pd.Series = r_field()

    def tidy(self) -> pd.DataFrame:
        """The whole study as one table, with a row for each mouse."""
        return pd.concat([self.genotype, self.diet, self.gene, self.lipid], axis=1).copy()


def load_nutrimouse() -> Nutrimouse:
    """The nutrimouse study (Martin et al. 2007), as R's ``data(nutrimouse)``.

    Returns
    -------
    Nutrimouse
        `gene` (40 mice x 120 liver gene expressions), `lipid` (40 x 21 hepatic fatty acids), and the
        categorical Series `diet` and `genotype`, with R's order of levels.
    """

    def read(name: str) -> pd.DataFrame:
        return pd.read_csv(data_path(f"nutrimouse/{name}.csv"))

    return Nutrimouse(
        gene=read("gene"),
        lipid=read("lipid"),
        diet=read("diet")["diet"].astype("category"),
        genotype=read("genotype")["genotype"].astype(pd.CategoricalDtype(["wt", "ppar"])),
    )

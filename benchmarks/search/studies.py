"""The data sets of the search benchmark. They are read from R's packages, and none is stored here."""

import functools
import io
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pylcrcr import Fit, select_segments

STRUCTURES = ("1D", "2D", "2A", "0B")
SEGMENTS = (2, 3, 4, 5)


@dataclass(frozen=True)
class Study:
    """A model for real data. `r` makes a data frame of the subject `id`, the response `y` and the terms."""

    name: str
    kind: str  # "linear", "quadratic" or "tasting", in which the subjects' levels are removed
    package: str
    r: str
    held_out: bool = False  # of the fit of `doubt`

    @property
    def code(self) -> str:
        """R code that leaves the rows in `d`."""
        return f"d <- na.omit({self.r}); d$id <- as.integer(factor(as.character(d$id)))\n"

    @property
    def nuisance(self) -> str | None:
        return "1" if self.kind == "tasting" else None

    @functools.cached_property
    def rows(self) -> pd.DataFrame:
        """The rows, from R."""
        return pd.read_csv(io.StringIO(run_r(f"{self.code}write.csv(d, row.names = FALSE)")))

    @property
    def terms(self) -> list[str]:
        return [name for name in self.rows.columns if name not in ("id", "y")]

    def fits(self, structure: str, n_starts: int, seed: int) -> list[Fit]:
        """Our fit for each of `SEGMENTS`."""
        options: dict[str, Any] = {"nuisance": self.nuisance, "n_starts": n_starts, "random_state": seed}
        found = select_segments(("y", [*self.terms]), self.rows, "id", SEGMENTS, structure, **options)
        return list(found.fits.values())


def run_r(code: str) -> str:
    """What R prints."""
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder) / "script.R"
        script.write_text(code, encoding="utf-8")
        done = subprocess.run(["Rscript", str(script)], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"R failed: {done.stderr.strip()}")
    return done.stdout


def _growth(kind: str, source: str, subject: str, y: str, time: str, held_out: bool = False) -> Study:
    package, name = source.split("::")
    square = f", t2 = ({time})^2" if kind == "quadratic" else ""
    rows = f"with({source}, data.frame(id = {subject}, y = {y}, t = {time}{square}))"
    return Study(f"{name}, {kind}", kind, package, rows, held_out)


def _mapped(name: str, profiles: str, liking: str, n_components: int, held_out: bool = False) -> Study:
    """Liking (products by consumers) on the principal components of the products' profiles."""
    rows = f"""local({{
      data({name}, package = 'SensoMineR', envir = environment())
      scores <- prcomp({profiles}, scale. = TRUE)$x[rownames({liking}), 1:{n_components}]
      data.frame(id = c(col({liking})), y = unlist({liking}), scores[c(row({liking})), ], row.names = NULL)
    }})"""
    return Study(name, "tasting", "SensoMineR", rows, held_out)


_CHOCOLATE_MEANS = "sapply(sensochoc[-(1:4)], tapply, sensochoc$Product, mean)"
_CARROTS = "with(lmerTest::carrots, data.frame(id = Consumer, y = Preference, sens1, sens2))"
_HAM = "with(lmerTest::ham, data.frame(id = Consumer, y = Informed.liking, model.matrix(~ Product)[, -1]))"

STUDIES = [
    _growth("linear", "lme4::sleepstudy", "Subject", "Reaction", "Days"),
    _growth("quadratic", "lme4::sleepstudy", "Subject", "Reaction", "Days"),
    _growth("linear", "nlme::Orthodont", "Subject", "distance", "age - 8"),
    _growth("linear", "nlme::Oxboys", "Subject", "height", "age"),
    _growth("linear", "nlme::Milk", "Cow", "protein", "Time / 10"),
    _growth("linear", "MASS::epil", "subject", "sqrt(y)", "period"),
    _growth("linear", "lcmm::data_hlme", "ID", "Y", "Time"),  # simulated by lcmm's authors
    _growth("quadratic", "datasets::ChickWeight", "Chick", "weight", "Time / 10"),
    _growth("quadratic", "MASS::Sitka", "tree", "size", "(Time - 200) / 50"),
    Study("carrots", "tasting", "lmerTest", _CARROTS),
    _mapped("chocolates", _CHOCOLATE_MEANS, "hedochoc", 2),
    _growth("linear", "nlme::BodyWeight", "Rat", "weight", "Time / 10", held_out=True),
    _growth("linear", "nlme::Spruce", "Tree", "logSize", "days / 365", held_out=True),
    _growth("linear", "carData::Blackmore", "subject", "log2(exercise + 5 / 60)", "age - 8", held_out=True),
    _growth("linear", "survival::pbcseq", "id", "log(bili)", "day / 3652.5", held_out=True),
    _growth("linear", "lcmm::paquid", "ID", "IST", "(age - 75) / 10", held_out=True),
    _growth("linear", "carData::Wong", "id", "piq", "log(days) - 5", held_out=True),
    _growth("linear", "nlme::MathAchieve", "School", "MathAch", "SES", held_out=True),
    _growth("linear", "lme4::cake", "paste(recipe, replicate)", "angle", "(temp - 200) / 25", held_out=True),
    _growth("quadratic", "MASS::Sitka89", "tree", "size", "(Time - 570) / 100", held_out=True),
    _growth("quadratic", "datasets::Loblolly", "Seed", "height", "age / 10", held_out=True),
    _growth("quadratic", "nlme::Dialyzer", "Subject", "rate", "pressure", held_out=True),
    _growth("quadratic", "nlme::Soybean", "Plot", "log(weight)", "Time / 50 - 1", held_out=True),
    Study("ham", "tasting", "lmerTest", _HAM, held_out=True),
    _mapped("cocktail", "senso.cocktail", "hedo.cocktail", 3, held_out=True),
]

"""What pickles of pylcrcr's results name besides its public classes. No name here may change or go."""

from pylcrcr._core.gaussian.tiles import Panel, Tiles
from pylcrcr._core.lcmm.layout import Layout
from pylcrcr._core.ordinal.panel import OrdinalPanel
from pylcrcr._core.parameters import Parameters
from pylcrcr._core.scaling import Scaling
from pylcrcr._core.structures import Structure
from pylcrcr._inputs.categories import Categories
from pylcrcr._inputs.formulas import Encoder
from pylcrcr._inputs.lcmm_model import Covariates
from pylcrcr._inputs.model import Model, Rows
from pylcrcr._inputs.prepare import Problem
from pylcrcr._methods.fit.estimates import Estimates, Quantity
from pylcrcr._methods.fit.ordered import OrdinalPopulation
from pylcrcr._methods.fit.predict import Effects, Population
from pylcrcr._methods.fit.result import Fit
from pylcrcr._methods.fit.summary import Summary
from pylcrcr._methods.hlme.result import Setting
from pylcrcr._methods.hlme.solution import Solution
from rcompat._base.storage import Fields

PARTS: dict[str, type] = {
    "Block": Tiles,
    "Categories": Categories,
    "Effects": Effects,
    "Encoder": Encoder,
    "Entry": Quantity,
    "Estimates": Estimates,
    "HlmeCovariates": Covariates,
    "HlmeLayout": Layout,
    "HlmeSetting": Setting,
    "HlmeSolution": Solution,
    "Model": Model,
    "OrdinalPanel": OrdinalPanel,
    "OrdinalPopulation": OrdinalPopulation,
    "Panel": Panel,
    "Parameters": Parameters,
    "Population": Population,
    "Problem": Problem,
    "Rows": Rows,
    "Scaling": Scaling,
    "Structure": Structure,
}

FORMAT_1_MODULES = [
    *("_bootstrap", "_datasets", "_drop1", "_estimates", "_fit", "_lcrcr", "_model", "_panel", "_parameters"),
    *("_plot_map", "_prefmap", "_problem", "_scaling", "_selection", "_structure", "_subjects", "_summary"),
    "_terms",
]


def upgrade(kind: type, version: int, fields: Fields) -> Fields:
    """The fields of a class in an earlier format, as it has them today."""
    if version == 1 and issubclass(kind, Fit):  # a quantity's cell began with the number of its array
        estimates = fields["_estimates"]
        quantities = [quantity._replace(cell=quantity.cell[1:]) for quantity in estimates.quantities]
        fields = fields | {"_estimates": estimates._replace(quantities=quantities)}
    if version == 1 and issubclass(kind, Summary):  # the notes were lines, wrapped for printing
        fields = fields | {"_notes": tuple(line.replace("\n", " ") for line in fields["_notes"] if line)}
    return fields

"""What pickles of pycca's results name besides its public classes. No name here may change or go."""

from pycca._core.variates import VariateMoments
from pycca._inputs.covariates import CovariateModel
from pycca._methods.cca_design import Design
from pycca._methods.scores import Training

PARTS = {
    "Training": Training,
    "VariateMoments": VariateMoments,
    "CovariateModel": CovariateModel,
    "Design": Design,
}

FORMAT_1_MODULES = [
    *("_asymptotic", "_bootstrap", "_cancor", "_cv_result", "_fit", "_lda", "_nutrimouse", "_permutation"),
    *("_plot_fit", "_plot_images", "_plot_tests", "_results", "_summary", "_tuning"),
]

"""Classical and regularized canonical correlation analysis, with the numbers of R's CCA and CCP packages."""

from pycca._asymptotic import p_asym
from pycca._bootstrap import bootstrap
from pycca._cancor import cancor
from pycca._cv_result import RegulResult
from pycca._fit import cc, comput, matcor, rcc
from pycca._lda import LDAResult, lda
from pycca._nutrimouse import load_nutrimouse
from pycca._permutation import p_perm, permutation_test
from pycca._plot_fit import plt_cc, plt_indiv, plt_scree, plt_var
from pycca._plot_images import img_estim_regul, img_matcor
from pycca._plot_tests import plt_asym, plt_perm
from pycca._results import CCAResult
from pycca._summary import CCASummary
from pycca._tuning import estim_regul, loo, tune

__all__ = [
    "CCAResult",
    "CCASummary",
    "LDAResult",
    "RegulResult",
    "bootstrap",
    "cancor",
    "cc",
    "comput",
    "estim_regul",
    "img_estim_regul",
    "img_matcor",
    "lda",
    "load_nutrimouse",
    "loo",
    "matcor",
    "p_asym",
    "p_perm",
    "permutation_test",
    "plt_asym",
    "plt_cc",
    "plt_indiv",
    "plt_perm",
    "plt_scree",
    "plt_var",
    "rcc",
    "tune",
]

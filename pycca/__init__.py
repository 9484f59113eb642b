"""Classical and regularized canonical correlation analysis, with the numbers of R's CCA and CCP packages."""

from pycca import _stored
from pycca import pma as pma
from pycca._methods.bootstrap import BootstrapResult, bootstrap
from pycca._methods.cancor import CancorResult, cancor
from pycca._methods.cca import cc, comput, rcc
from pycca._methods.cca_result import CCAResult, Names
from pycca._methods.cca_summary import CCASummary
from pycca._methods.from_cov import cc_from_cov
from pycca._methods.lda import LDAPrediction, LDAResult, lda
from pycca._methods.matcor import MatcorResult, matcor
from pycca._methods.nutrimouse import Nutrimouse, load_nutrimouse
from pycca._methods.p_asym import AsymResult, p_asym
from pycca._methods.permutation import p_perm, permutation_test
from pycca._methods.permutation_results import PermResult, PermutationTest, StepwiseTest
from pycca._methods.relevance import cim_matrix, network_edges
from pycca._methods.scores import Scores
from pycca._methods.tuning import estim_regul, loo, tune
from pycca._methods.tuning_result import RegulResult
from pycca._plots.fit import plt_cc, plt_indiv, plt_scree, plt_var, plt_variates
from pycca._plots.images import img_estim_regul, img_matcor
from pycca._plots.null_distributions import plt_asym, plt_perm
from pycca._plots.relevance import cim, network
from rcompat._base import storage as _storage
from rcompat._base.version import __version__ as __version__

__all__ = [
    "AsymResult",
    "BootstrapResult",
    "CCAResult",
    "CCASummary",
    "CancorResult",
    "LDAPrediction",
    "LDAResult",
    "MatcorResult",
    "Names",
    "Nutrimouse",
    "PermResult",
    "PermutationTest",
    "RegulResult",
    "Scores",
    "StepwiseTest",
    "bootstrap",
    "cancor",
    "cc",
    "cc_from_cov",
    "cim",
    "cim_matrix",
    "comput",
    "estim_regul",
    "img_estim_regul",
    "img_matcor",
    "lda",
    "load_nutrimouse",
    "loo",
    "matcor",
    "network",
    "network_edges",
    "p_asym",
    "p_perm",
    "permutation_test",
    "plt_asym",
    "plt_cc",
    "plt_indiv",
    "plt_perm",
    "plt_scree",
    "plt_var",
    "plt_variates",
    "rcc",
    "tune",
]

_storage.publish(__name__, parts=_stored.PARTS, format_1_modules=_stored.FORMAT_1_MODULES)

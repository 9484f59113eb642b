"""Latent class random coefficient regression and preference mapping (Erichsen and Brockhoff)."""

from pylcrcr import _stored
from pylcrcr._methods.bootstrap_lrt import BootstrapTest, bootstrap_lrt
from pylcrcr._methods.datasets import Tasting, load_carrots, load_simulated_panel, load_simulated_tasting
from pylcrcr._methods.drop1 import drop1
from pylcrcr._methods.fit.predict import Moments
from pylcrcr._methods.fit.result import Fit
from pylcrcr._methods.fit.summary import Summary
from pylcrcr._methods.hlme.gridsearch import gridsearch
from pylcrcr._methods.hlme.gridsearch import random as random  # in __all__ it would hide Python's module
from pylcrcr._methods.hlme.hlme import hlme
from pylcrcr._methods.hlme.postprob import PostProb, postprob
from pylcrcr._methods.hlme.predict_y import PredictY, predictY
from pylcrcr._methods.hlme.result import Hlme
from pylcrcr._methods.hlme.summary import HlmeSummary
from pylcrcr._methods.hlme.summarytable import SummaryTable, summarytable
from pylcrcr._methods.lcrcr import lcrcr
from pylcrcr._methods.mapping.contour import Contour
from pylcrcr._methods.prefmap import prefmap
from pylcrcr._methods.prefmap_result import PrefMap
from pylcrcr._methods.select_segments import Selection, select_segments
from pylcrcr._plots.contour import plot_contour
from pylcrcr._plots.lcmm.plot import plot
from pylcrcr._plots.lcmm.summaryplot import summaryplot
from pylcrcr._plots.preference_map import plot_map
from pylcrcr._plots.residuals import plot_residuals
from pylcrcr._plots.segments import plot_coefficients, plot_fitted, plot_posterior, plot_segments
from pylcrcr._plots.trajectories import plot_trajectories
from rcompat._base import storage as _storage
from rcompat._base.version import __version__ as __version__

__all__ = [
    "BootstrapTest",
    "Contour",
    "Fit",
    "Hlme",
    "HlmeSummary",
    "Moments",
    "PostProb",
    "PredictY",
    "PrefMap",
    "Selection",
    "Summary",
    "SummaryTable",
    "Tasting",
    "bootstrap_lrt",
    "drop1",
    "gridsearch",
    "hlme",
    "lcrcr",
    "load_carrots",
    "load_simulated_panel",
    "load_simulated_tasting",
    "plot",
    "plot_coefficients",
    "plot_contour",
    "plot_fitted",
    "plot_map",
    "plot_posterior",
    "plot_residuals",
    "plot_segments",
    "plot_trajectories",
    "postprob",
    "predictY",
    "prefmap",
    "select_segments",
    "summaryplot",
    "summarytable",
]

_storage.publish(
    __name__, parts=_stored.PARTS, upgrade=_stored.upgrade, format_1_modules=_stored.FORMAT_1_MODULES
)

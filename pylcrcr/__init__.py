"""Latent class random coefficient regression and preference mapping (Erichsen and Brockhoff)."""

from pylcrcr._bootstrap import BootstrapTest, bootstrap_lrt
from pylcrcr._datasets import load_carrots, load_simulated_panel, load_simulated_tasting
from pylcrcr._drop1 import drop1
from pylcrcr._fit import Fit
from pylcrcr._lcrcr import lcrcr
from pylcrcr._plot_map import plot_map
from pylcrcr._plots import plot_coefficients, plot_fitted, plot_posterior, plot_segments
from pylcrcr._prefmap import PrefMap, prefmap
from pylcrcr._selection import Selection, select_segments

__all__ = [
    "BootstrapTest",
    "Fit",
    "PrefMap",
    "Selection",
    "bootstrap_lrt",
    "drop1",
    "lcrcr",
    "load_carrots",
    "load_simulated_panel",
    "load_simulated_tasting",
    "plot_coefficients",
    "plot_fitted",
    "plot_map",
    "plot_posterior",
    "plot_segments",
    "prefmap",
    "select_segments",
]

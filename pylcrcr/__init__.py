"""Latent class random coefficient regression and preference mapping (Erichsen and Brockhoff)."""

from pylcrcr._bootstrap import BootstrapTest, bootstrap_lrt
from pylcrcr._datasets import load_carrots, load_simulated_panel, load_simulated_tasting
from pylcrcr._drop1 import drop1
from pylcrcr._fit import Fit
from pylcrcr._lcrcr import lcrcr
from pylcrcr._selection import Selection, select_segments

__all__ = [
    "BootstrapTest",
    "Fit",
    "Selection",
    "bootstrap_lrt",
    "drop1",
    "lcrcr",
    "load_carrots",
    "load_simulated_panel",
    "load_simulated_tasting",
    "select_segments",
]

"""What all results share: their rows, positions and cone, and tests against noise."""

from .base import Plane, Positioned, Result, Spectrum, for_signal, pick_signal, rows_of
from .coefficients import Coefficients
from .noise_tests import NoiseTest, band_for_core, read_noise, read_noise_pair, suit_model
from .plot_axes import position_axis

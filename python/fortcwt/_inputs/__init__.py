"""What callers pass, read and checked.

A container is unwrapped into a Source. With the keywords that makes a Signal: checked numbers, and a GivenAxis for each
transformed axis. Each of those is read into a Sampling, and together they are the Layout of a Record, which is on its
even grid and ready to transform.
"""

from .arrays import doubles, finite, floats, numeric, real_list
from .axes import find_sampling
from .bins import bin_numbers, count_in_bins, read_environment
from .filling import blank_out, find_blanks
from .labels import SignalLabels
from .noise_series import UnevenSamples, read_even_noise, read_uneven_noise
from .options import (
    LAST_AXIS,
    OPTIONS,
    ROW_KEYWORDS,
    Keywords,
    Options,
    by_axis,
    fills_gaps,
    is_field,
    refuse_unknown,
    row_keyword,
    with_amplitude_norm,
)
from .pairs import Pair, read_pair
from .positions import Positions, read_positions
from .records import Layout, Record, doubt_planned_positions, read_layout, read_noise_series, read_record
from .signals import ANYTHING, BATCHES, ONE_REAL_SIGNAL, ONE_SIGNAL, find_axis, given_axes
from .uneven import UnevenRecord, read_uneven
from .unevenness import Cause, UnevenError
from .units import (
    NO_UNIT,
    SAMPLES,
    SECONDS,
    SECONDS_IN,
    Unit,
    astropy_unit,
    conversion,
    required_conversion,
    split_unit,
    write_product,
)

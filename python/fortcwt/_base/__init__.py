"""What every layer uses: types, optional libraries, memory, warnings and the checks of single values."""

from .checks import core_name, has_unit, one_of, positive, probability, real, small_whole, whole
from .chunks import whole_signals
from .libraries import along, computed, is_instance, is_lazy, require
from .memory import allocate, require_memory
from .messages import counted, show, warn
from .types import *  # noqa: F403  (it holds nothing but names for all to use)
from .zones import in_utc, in_zone

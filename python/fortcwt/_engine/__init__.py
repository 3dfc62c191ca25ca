"""One set-up and one way to run, for signals and fields."""

from .backward import invert
from .forward import ALL_ROWS, compute, mean_of
from .lazy import SLABS_ADVICE, lazy_transform
from .rows import read_rows, recent_setup, set_up
from .settings import CORE_OPTIONS, GridAxis, PlanSettings, read_settings
from .setup import Setup, of_signal
from .storage import Storage, warn_of_range

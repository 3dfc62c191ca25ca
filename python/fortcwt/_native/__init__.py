"""The compiled core. `core` has a function for each routine in the table."""

from .calls import Call, Handle, check, core, new_handle, wavelet_from_shape
from .progress import reporter, watch

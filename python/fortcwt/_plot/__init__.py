"""Draws plain arrays. It knows nothing of results, or of the core."""

from .axes import Axis, as_text, kind_of_rows, with_unit
from .curves import (
    NOISE_LINE,
    Curve,
    PeakMarks,
    angle_curves,
    bin_curves,
    draw_chains,
    draw_peaks,
    draw_ridges,
    draw_series,
    draw_spectra,
    mark_peaks,
    negative_marks,
)
from .fields import Picture, PictureStyle, draw_picture, draw_sheet
from .overview import draw_record, draw_sideways, finish_overview, open_overview
from .planes import (
    Caption,
    Frame,
    PlaneStyle,
    draw_bicoherence,
    draw_coherence,
    draw_cross,
    draw_fits,
    draw_scalogram,
    runs_outside,
)
from .ticks import needs_words, write_tick

"""Containers that hold more than a signal, and the call that takes one out of each."""

from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from .._base import Foreign, is_instance

#: By the name that MNE's users give each.
_OF_MNE = {"raw": ("mne.io", "BaseRaw"), "epochs": ("mne", "BaseEpochs"), "evoked": ("mne", "Evoked")}


def refuse_collections(name: str, signal: Foreign) -> None:
    if is_instance(signal, "astropy.table", "Table"):
        refuse_table(name, "table", signal.colnames)
    if isinstance(signal, np.ndarray) and signal.dtype.names:
        refuse_table(name, "table", signal.dtype.names)
    if is_instance(signal, "xarray", "Dataset"):
        first = next(iter(signal), "name")
        raise TypeError(f"{name} is a Dataset: pass one of its variables, as in cwt(dataset[{first!r}])")
    if is_instance(signal, "obspy", "Stream"):
        raise TypeError(f"{name} is a Stream: pass one of its traces, as in cwt(stream.merge()[0], gaps='inpaint')")
    for noun, (module, kind) in _OF_MNE.items():
        if is_instance(signal, module, kind):
            raise TypeError(
                f"{name} is an object of MNE: pass its numbers, or one signal of them, and its times, "
                f"as in cwt({noun}.get_data(), x={noun}.times, unit='s')"
            )
    if is_instance(signal, "neo", "Block", "Segment"):
        raise TypeError(f"{name} holds several of Neo's signals: pass one, as in cwt(segment.analogsignals[0])")
    if is_instance(signal, "neo", "SpikeTrain", "Event") or is_instance(signal, "pynapple", "Ts", "TsGroup"):
        raise TypeError(
            f"{name} holds the times of events, and no samples: count them in even bins, "
            "as numpy.histogram and pynapple's count do"
        )


def refuse_table(name: str, noun: str, columns: Sequence[str], time: str | None = None) -> NoReturn:
    time = time or _column_among(columns, "time", "t", "date", "x") or columns[0]
    others = [column for column in columns if column != time] or ["values"]
    values = _column_among(others, "flux", "pdcsap_flux", "mag") or _column_among(others, "sap_flux") or others[0]
    raise TypeError(
        f"{name} is a whole {noun}: pass one column, and its positions as x=, "
        f"as in cwt({noun}[{values!r}], x={noun}[{time!r}], gaps='inpaint')"
    )


def _column_among(columns: Sequence[str], *names: str) -> str | None:
    return next((column for column in columns if column.lower() in names), None)

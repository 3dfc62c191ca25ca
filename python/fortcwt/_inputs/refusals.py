"""Containers that hold more than a signal, and the call that takes one out of each."""

from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from .._base import Foreign, is_instance


def refuse_collections(name: str, signal: Foreign) -> None:
    if is_instance(signal, "astropy.table", "Table"):
        refuse_table(name, "table", signal.colnames)
    if isinstance(signal, np.ndarray) and signal.dtype.names:
        refuse_table(name, "table", signal.dtype.names)
    if is_instance(signal, "xarray", "Dataset"):
        first = next(iter(signal), "name")
        raise TypeError(f"{name} is a Dataset: pass one of its variables, as in cwt(dataset[{first!r}])")
    if is_instance(signal, "obspy", "Stream"):
        raise TypeError(f"{name} is a Stream: pass one of its traces, as in cwt(stream.merge()[0], gaps='fill')")
    if is_instance(signal, "mne.io", "BaseRaw") or is_instance(signal, "mne", "BaseEpochs", "Evoked"):
        raise TypeError(
            f"{name} is an object of MNE: pass its numbers, as in cwt(raw.get_data(), dx=1 / raw.info['sfreq'])"
        )


def refuse_table(name: str, noun: str, columns: Sequence[str], time: str | None = None) -> NoReturn:
    time = time or _column_among(columns, "time", "t", "date", "x") or columns[0]
    others = [column for column in columns if column != time] or ["values"]
    values = _column_among(others, "flux", "pdcsap_flux", "mag") or _column_among(others, "sap_flux") or others[0]
    raise TypeError(
        f"{name} is a whole {noun}: pass one column, and its positions as x=, "
        f"as in cwt({noun}[{values!r}], x={noun}[{time!r}], gaps='fill')"
    )


def _column_among(columns: Sequence[str], *names: str) -> str | None:
    return next((column for column in columns if column.lower() in names), None)

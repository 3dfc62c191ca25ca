"""Write what the installed release gives and stores into a folder: python record.py FOLDER."""

import gzip
import pickle
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import program

if __name__ == "__main__":
    folder, objects = Path(sys.argv[1]), program.objects()
    np.savez_compressed(folder / "python.npz", **program.numbers())
    (folder / "objects.pickle.gz").write_bytes(gzip.compress(pickle.dumps(objects), mtime=0))
    for name in ("transform", "complex", "series", "labelled", "quantity"):
        objects[name].to_xarray().to_netcdf(folder / f"{name}.nc", auto_complex=True)
    with tempfile.TemporaryDirectory() as store:
        objects["labelled"].to_xarray().to_zarr(store, mode="w", consolidated=False)
        shutil.make_archive(str(folder / "labelled.zarr"), "zip", store)

"""Write what the installed release gives and stores beside its program: python record.py FOLDER."""

import gzip
import pickle
import runpy
import shutil
import sys
import tempfile
from pathlib import Path

import dask
import numpy as np


def write_pickle(path, objects):
    path.write_bytes(gzip.compress(pickle.dumps(objects), mtime=0))


def write_files(archive, results):
    """Every result as NetCDF, and the first as Zarr too."""
    with tempfile.TemporaryDirectory() as folder:
        for name, result in results.items():
            result.to_xarray().to_netcdf(f"{folder}/{name}.nc", auto_complex=True)
        name, result = next(iter(results.items()))
        result.to_xarray().to_zarr(f"{folder}/{name}.zarr", consolidated=False)
        shutil.make_archive(str(archive), "zip", folder)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    program = runpy.run_path(str(folder / "program.py"))
    np.savez_compressed(folder / "python.npz", **program["numbers"]())
    write_pickle(folder / "objects.pickle.gz", program["objects"]())
    write_pickle(folder / "lazy.pickle.gz", program["lazy_results"]())
    (folder / "dask_version.txt").write_text(f"{dask.__version__}\n")
    write_files(folder / "files", program["results"]())

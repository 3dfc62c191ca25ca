"""Take a stack of sight lines through a density field to a Zarr store, on a cluster of local processes.

Usage: python sight_lines.py [folder for the store]
"""

import sys
from pathlib import Path

import dask.array as da
import numpy as np
import xarray as xr
from distributed import Client, LocalCluster

import fortcwt
from records import Array, zeldovich

SAMPLES, LENGTH = 2048, 100.0


def draw_lines(seeds: Array) -> Array:
    """In real work, this would read a chunk of a simulation's output."""
    return np.array([zeldovich(SAMPLES, 100, int(seed)) for seed in seeds])


def store_power(path: Path, count: int = 64) -> None:
    """Write each line's wavelet power. Whichever Dask scheduler is active does the work."""
    seeds = da.arange(count, chunks=8)
    lines = seeds.map_blocks(draw_lines, new_axis=1, chunks=(*seeds.chunks, (SAMPLES,)), meta=np.empty((0, 0)))
    distance = ("distance", np.arange(SAMPLES) * LENGTH / SAMPLES, {"units": "Mpc"})
    field = xr.DataArray(lines, dims=("line", "distance"), coords={"distance": distance}, name="density")

    result = fortcwt.cwt(field, "cwgdw", axis="distance", boundary="periodic", quantity="power", precision="single")
    result.to_xarray().to_zarr(path, mode="w", consolidated=False)


def main(folder: Path) -> None:
    path = folder / "sight_lines.zarr"
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster),
    ):
        store_power(path)
    print(xr.open_zarr(path, consolidated=False))


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "output"))

"""Fields that Dask holds."""

import dask.array as da
import numpy as np
import pytest
from dask.callbacks import Callback
from distributed import Client, LocalCluster

import fortcwt
from helpers import noise


@pytest.mark.parametrize(
    ("shape", "chunks", "options"),
    [
        ((24, 20, 30), (5, -1, -1), {"axis": (0, 1, 2), "boundary": "periodic"}),
        ((24, 20, 30), (12, 7, 30), {"axis": (0, 1, 2), "hop": (2, 1, 3)}),
        ((2, 40, 33), (1, 9, -1), {"axis": (1, 2), "angles": 2}),
        ((2, 40, 33), (1, -1, -1), {"axis": (1, 2)}),
        ((40, 33), (9, 9), {"axis": (0, 1), "boundary": "zero"}),
    ],
)
def test_lazy_results_are_those_in_memory(shape, chunks, options):
    a, b, options = noise(shape, 1), noise(shape, 2).astype("f4"), options | {"frequencies": [0.05, 0.2, 0.4]}
    lazy_a, lazy_b = da.from_array(a, chunks), da.from_array(b, chunks)
    expected = fortcwt.cross_spectrum(a, b, environment=b, bins=3, exclude_coi=True, **options)
    found = fortcwt.cross_spectrum(lazy_a, lazy_b, environment=lazy_b, bins=3, exclude_coi=True, **options)
    for name in ("cross", "power_a", "env_cross", "env_power_b", "counts", "row_counts", "correlation"):
        np.testing.assert_allclose(getattr(found, name).compute(), getattr(expected, name), 1e-10, 1e-14)
    np.testing.assert_allclose(
        fortcwt.power_spectrum(lazy_a, **options).power.compute(), fortcwt.power_spectrum(a, **options).power, 1e-11
    )
    np.testing.assert_array_equal(
        fortcwt.cwt(lazy_a, **options).coefficients.compute(), fortcwt.cwt(a, **options).coefficients
    )


@pytest.mark.parametrize("chunks", [(2, -1, -1), (-1, -1, 2), (16, 16, 16)])
def test_no_task_makes_a_block_much_larger_than_a_chunk(chunks):
    field, sizes = da.random.default_rng(0).standard_normal((64,) * 3, chunks=chunks), []
    lazy = fortcwt.power_spectrum(
        field, "cwgdw", field, [-9, 0, 9], axis=(0, 1, 2), boundary="periodic", frequencies=[0.05, 0.3]
    )
    with Callback(posttask=lambda key, block, *_: sizes.append(getattr(block, "nbytes", 0))):
        lazy.env_power.compute(scheduler="synchronous")
    assert 1 <= max(sizes) / (field.nbytes / field.npartitions) <= 2.1


@pytest.mark.xdist_group("cluster")  # two at once would vie for the scheduler's port, and for memory
def test_workers_with_less_memory_than_the_box_give_its_spectra(tmp_path):
    field = da.random.default_rng(0).standard_normal((448,) * 3, chunks=(8, -1, -1))
    limit, edges = 600e6, [-np.inf, 0, 1, np.inf]
    options = {"axis": (0, 1, 2), "boundary": "periodic", "frequencies": [0.01, 0.05, 0.12]}
    assert field.nbytes > limit
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        memory_limit=limit,
        host="127.0.0.1",
        dashboard_address=None,
        local_directory=tmp_path,
    )
    with cluster, Client(cluster) as client:
        workers = set(client.scheduler_info()["workers"])
        lazy = fortcwt.power_spectrum(field, "cwgdw", field, edges, **options)
        found = lazy.env_power.compute()
        assert set(client.scheduler_info()["workers"]) == workers  # none was ended for its memory, and replaced
    whole = field.compute()
    np.testing.assert_allclose(found, fortcwt.power_spectrum(whole, "cwgdw", whole, edges, **options).env_power, 1e-10)


def test_a_lazy_result_is_computed_whole_through_xarray():
    field, options = noise((16, 12, 10)), {"axis": (0, 1, 2), "frequencies": [0.1, 0.3]}
    lazy = fortcwt.power_spectrum(da.from_array(field, (4, -1, -1)), "gdw", field, 3, **options)
    found = fortcwt.from_xarray(lazy.to_xarray().compute())
    assert type(found.env_power) is np.ndarray
    np.testing.assert_allclose(found.env_power, fortcwt.power_spectrum(field, "gdw", field, 3, **options).env_power)

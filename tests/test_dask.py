"""Dask arrays give lazy results equal to those in memory, on a real cluster too."""

import os
import signal as signals
import time

import dask
import dask.array as da
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import fortcwt
import sight_lines
from fortcwt._engine import lazy as lazy_module
from helpers import BOUNDARIES, METHODS, noise, row_errors


def explode(chunk):
    raise RuntimeError("computed too early")


def test_nothing_is_computed_until_asked():
    stack = da.zeros((4, 64), chunks=(2, 64)).map_blocks(explode, meta=np.empty((0, 0)))
    assert fortcwt.cwt(stack).to_xarray().shape == (4, 48, 64)
    assert fortcwt.power_spectrum(stack, "gdw", stack, [0, 1, 2]).env_power.shape == (4, 2, 48)


@pytest.mark.parametrize("method", METHODS)
def test_chunks_of_signals_and_of_scales_equal_the_whole(method):
    stack, options = noise((1200, 5)).astype(np.float32), {"axis": 0, "method": method, "hop": 3, "voices": 2}
    with dask.config.set({"array.chunk-size": "64kB"}):
        lazy = fortcwt.cwt(da.from_array(stack, (-1, 2)), **options)
    assert min(lazy.coefficients.numblocks[:2]) >= 3
    whole = fortcwt.cwt(stack, **options)
    np.testing.assert_array_equal(lazy.coefficients.compute(), whole.coefficients)
    np.testing.assert_allclose(lazy.mean.compute(), whole.mean)


@pytest.mark.parametrize("hop", [1, 7])
@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_chunks_along_time_overlap(boundary, hop):
    signal = noise((2, 30011))
    options = {"frequencies": [0.004, 0.05, 0.2, 0.4, 0.5], "boundary": boundary, "hop": hop}
    lazy = fortcwt.cwt(da.from_array(signal, (1, 7000)), **options).coefficients
    assert lazy.numblocks[-1] == 4
    errors = row_errors(lazy.compute(), fortcwt.cwt(signal, **options).coefficients)
    assert errors[:, :3].max() < 2e-12
    # Nyquist cuts these rows. Their kernels fall as 1 / n, so the overlap leaves out a share of 1 / sqrt(overlap).
    assert errors[:, 3:].max() < 1 / np.sqrt(4096)


def test_a_wavelet_too_wide_for_the_chunks_falls_back_or_says_what_to_change():
    signal = noise(5000)
    lazy = fortcwt.cwt(da.from_array(signal, 1000)).coefficients
    np.testing.assert_array_equal(lazy.compute(), fortcwt.cwt(signal).coefficients)
    with pytest.raises(ValueError, match=r"make the chunks at least \d+ samples long"):
        fortcwt.cwt(da.zeros(2**27, chunks=2**20), frequencies=[1e-7])


@pytest.mark.parametrize("environment", [None, "own", "shared"])
def test_power_spectra_of_a_stack(environment):
    stack = noise((6, 900))
    lazy_stack = da.from_array(stack, (4, 500))
    given = {None: (None, None), "own": (lazy_stack, stack), "shared": (stack[0], stack[0])}[environment]
    lazy, whole = (fortcwt.power_spectrum(s, "gdw", e, hop=2) for s, e in zip((lazy_stack, stack), given, strict=True))
    for name in ("power", "env_power", "counts") if environment else ("power",):
        np.testing.assert_array_equal(getattr(lazy, name).compute(), getattr(whole, name))


def test_tasks_take_one_thread_and_check_their_chunks(monkeypatch):
    teams, compute = set(), lazy_module.compute
    monkeypatch.setattr(
        lazy_module, "compute", lambda setup, *rest: teams.add(setup.settings.threads) or compute(setup, *rest)
    )
    fortcwt.cwt(da.ones((2, 64), chunks=(1, 64))).coefficients.compute()
    assert teams == {1}
    with pytest.raises(ValueError, match="1 NaN or infinite value, the first at index 250"):
        fortcwt.cwt(da.where(da.arange(300, chunks=70) == 250, np.nan, 1), frequencies=[0.2]).coefficients.compute()


@pytest.fixture
def client(tmp_path):
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "processes": True,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "local_directory": tmp_path,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as connected:
        yield connected


@pytest.mark.xdist_group("cluster")
def test_a_cluster_finishes_the_job_though_a_worker_is_killed(client, tmp_path):
    def die_once(chunk, block_id=None):
        if block_id[0] == 5 and not (tmp_path / "died").exists():
            time.sleep(0.5)  # so that it takes finished chunks with it
            (tmp_path / "died").touch()
            os.kill(os.getpid(), signals.SIGKILL)
        return chunk

    stack, wavelet = noise((24, 4000)), fortcwt.Wavelet.from_function(lambda x: x * np.exp(-(x**2)))
    lazy = da.from_array(stack, (2, -1)).map_blocks(die_once, meta=np.empty((0, 0)))
    found, power = dask.compute(
        fortcwt.cwt(lazy, wavelet, hop=4).coefficients, fortcwt.power_spectrum(lazy, wavelet).power
    )
    assert (tmp_path / "died").exists()
    np.testing.assert_array_equal(found, fortcwt.cwt(stack, wavelet, hop=4).coefficients)
    np.testing.assert_array_equal(power, fortcwt.power_spectrum(stack, wavelet).power)
    plan = fortcwt.Plan(4000, wavelet)
    np.testing.assert_array_equal(client.submit(plan, stack[0]).result().coefficients, plan(stack[0]).coefficients)


@pytest.mark.xdist_group("cluster")
def test_sight_lines_reach_a_zarr_store(client, tmp_path):
    sight_lines.store_power(tmp_path / "lines.zarr", count=16)
    stored = xr.open_zarr(tmp_path / "lines.zarr", consolidated=False).density_power
    expected = fortcwt.cwt(sight_lines.draw_lines([11])[0], "cwgdw", dx=100 / 2048, boundary="periodic")
    np.testing.assert_allclose(stored[11], expected.coefficients**2, rtol=1e-6, atol=1e-20)

"""The library as a guest in its process: threads, forks, signals and memory."""

import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fortcwt
from helpers import METHODS, noise, run_python

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


@pytest.mark.parametrize("method", METHODS)
def test_python_threads_may_share_a_plan_and_make_their_own(method):
    signals, plan = noise((24, 4000)), fortcwt.Plan(4000, "gdw", voices=2, method=method)

    def both(i):
        return plan(signals[i]).coefficients, fortcwt.cwt(
            signals[i, : 3000 + i], "gdw", voices=2, method=method
        ).coefficients

    with ThreadPoolExecutor(6) as pool:
        for i, found in enumerate(pool.map(both, range(24))):
            for part, expected in zip(found, both(i), strict=True):
                np.testing.assert_array_equal(part, expected)


def test_python_runs_while_the_core_does():
    signal = noise(2**17)
    plan = fortcwt.Plan(len(signal), "gdw", method="m02", threads=1)
    out = np.full(plan.shape, np.nan)
    worker = threading.Thread(target=plan, args=(signal, out))
    worker.start()
    seen = set()
    while worker.is_alive():
        seen.add(np.isnan(out[:, -1]).sum())
    assert len(seen) > 2  # so some were counted in mid-call


def test_a_forked_child_works_after_threads_have_run():
    code = """
        import os, signal, threading
        x = np.random.default_rng(0).standard_normal(20000)
        plan = fortcwt.Plan(len(x), threads=2)
        expected = plan(x).coefficients
        stop = threading.Event()
        def keep_planning():
            while not stop.is_set():
                fortcwt.Plan(30011, method="fft", scales=[0.1])
        threading.Thread(target=keep_planning).start()
        for _ in range(8):
            if os.fork() == 0:
                signal.alarm(60)
                found = plan(x).coefficients, fortcwt.cwt(x, threads=2).coefficients
                os._exit(int(any((rows != expected).any() for rows in found)))
            print(os.wait()[1])
        stop.set()
    """
    assert run_python(code).split() == ["0"] * 8


@linux_only
@pytest.mark.skipif(os.cpu_count() < 2, reason="needs two cores")
def test_threadpoolctl_limits_the_default_team():
    code = """
        import os, threadpoolctl
        x, before = np.zeros(2**17), len(os.listdir("/proc/self/task"))
        def extra_threads():
            counts = []
            fortcwt.cwt(x, method="m02", progress=lambda *_: counts.append(len(os.listdir("/proc/self/task"))))
            return max(counts) - before
        for limit in (1, 2):
            with threadpoolctl.threadpool_limits(limit, "openmp"):
                print(extra_threads())
    """
    one, two = map(int, run_python(code).split())
    assert one <= 1 < two


def test_ctrl_c_ends_a_long_call_and_leaves_the_plan_usable():
    code = """
        import os, signal, threading, time
        signal.signal(signal.SIGINT, signal.default_int_handler)
        stack = np.random.default_rng(0).standard_normal((400, 2**14))
        plan = fortcwt.Plan(2**14, method="m02", hop=64)
        before = plan(stack[0]).coefficients
        out = np.zeros((400, *plan.shape), complex)
        def interrupt():
            while not out[0].any():
                time.sleep(0.01)
            os.kill(os.getpid(), signal.SIGINT)
        threading.Thread(target=interrupt).start()
        try:
            plan(stack, out)
        except KeyboardInterrupt:
            print("unfinished" if not out[-1].any() else "finished")
        print((plan(stack[0]).coefficients == before).all())
    """
    assert run_python(code).split() == ["unfinished", "True"]


def test_a_call_that_is_ended_while_it_analyses_the_signal_writes_no_wrong_row(monkeypatch):
    def give_up(done, total):
        raise KeyboardInterrupt

    signal = noise(2**19)
    plan = fortcwt.Plan(len(signal), hop=4, voices=2)
    right = plan(signal).coefficients
    for seconds in (1e-4, 1e-3, 3e-3, 1e-2):
        monkeypatch.setattr("fortcwt._native.progress._POLL_SECONDS", seconds)
        out = np.zeros_like(right)
        with pytest.raises(KeyboardInterrupt):
            plan(signal, out, progress=give_up)
        written = out.any(axis=1)
        assert (out[written] == right[written]).all()
    assert (plan(signal).coefficients == right).all()


def test_progress_counts_up_to_all_the_rows(capsys):
    reports = []
    result = fortcwt.cwt(noise((3, 30000)), method="m02", progress=lambda *report: reports.append(report))
    total = 3 * len(result.scales)
    assert reports == sorted(reports)
    assert reports[-1] == (total, total)
    assert capsys.readouterr() == ("", "")
    fortcwt.power_spectrum(noise(64), progress=True)
    assert "48/48" in capsys.readouterr().err


@linux_only
@pytest.mark.parametrize("method", METHODS)
def test_any_memory_cap_gives_a_result_or_memory_error(method):
    code = f"""
        import resource
        x = np.random.default_rng(0).standard_normal(200003)
        options = dict(scales=[1e-4, 1e-2, 0.2], method="{method}")
        most = resource.getrlimit(resource.RLIMIT_AS)[1]
        for megabytes in (*range(1, 40, 2), *range(40, 400, 12), 2000):
            used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
            resource.setrlimit(resource.RLIMIT_AS, (used + megabytes * 2**20, most))
            try:
                fortcwt.icwt(fortcwt.cwt(x, **options)) if "{method}" == "fft" else fortcwt.cwt(x, **options)
                outcome = "done"
            except MemoryError:
                outcome = "refused"
            resource.setrlimit(resource.RLIMIT_AS, (most, most))
            print(outcome)
    """
    outcomes = run_python(code).split()
    assert (outcomes[0], outcomes[-1]) == ("refused", "done")


@linux_only
def test_repeated_calls_leak_nothing():
    code = """
        import ctypes, gc
        class Usage(ctypes.Structure):
            _fields_ = [("numbers", ctypes.c_size_t * 10)]
        libc = ctypes.CDLL(None)
        libc.mallinfo2.restype = Usage
        x = np.random.default_rng(0).standard_normal(4000)
        def in_use_after(rounds):
            for _ in range(rounds):
                for method in ("auto", "fft", "v97", "m02", "a19"):
                    result = fortcwt.cwt(x, "gdw", voices=1, method=method, threads=1)
                fortcwt.icwt(fortcwt.cwt(x[:64], voices=2, boundary="zero"))
                own = fortcwt.Wavelet.from_function(lambda t: t * np.exp(-t * t))
                fortcwt.modulus_maxima(x, own, voices=1, threads=1)
                fortcwt.cross_spectrum(x, x, voices=1, threads=1)
            gc.collect()
            usage = libc.mallinfo2().numbers
            return usage[4] + usage[7]  # mapped blocks, and the heap's
        before = in_use_after(30)
        print((in_use_after(60) - before) / 60)
    """
    assert float(run_python(code)) < 500  # bytes a round; the smallest table of any plan is larger


def test_numpy_is_the_only_library_imported():
    code = """
        import sys
        fortcwt.icwt(fortcwt.cwt([1, 2, 3]))
        print(sorted({"scipy", "matplotlib", "pandas", "xarray", "dask", "astropy", "tqdm"} & set(sys.modules)))
        sys.modules["matplotlib"] = None
        try:
            fortcwt.cwt([1, 2, 3]).plot()
        except ImportError as error:
            print(error)
    """
    imported, message = run_python(code).splitlines()
    assert imported == "[]"
    assert "[plot] extra" in message

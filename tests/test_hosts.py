"""Whatever its host does, the library gives a result or an error, and the host lives."""

import sys

import pytest

from helpers import run, run_python

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's limits and libraries")


def test_a_second_ctrl_c_frees_nothing_that_is_in_use():
    code = """
        import gc, os, signal, threading, time, traceback
        y = np.random.default_rng(0).standard_normal(2**22 + 1)
        def call():
            fortcwt.power_spectrum(y, method="fft")
        def raise_within_call(number, frame):  # on a busy machine a signal may come at any time
            if any(caller.f_code is call.__code__ for caller, _ in traceback.walk_stack(frame)):
                raise KeyboardInterrupt
        signal.signal(signal.SIGINT, raise_within_call)
        def interrupt(delay):
            for pause in (delay, 0.02):
                time.sleep(pause)
                os.kill(os.getpid(), signal.SIGINT)
        for delay in (0.15, 0.4):
            threading.Thread(target=interrupt, args=[delay]).start()
            try:
                call()
            except KeyboardInterrupt:
                pass
            gc.collect()
        for thread in threading.enumerate()[1:]:
            thread.join()
        print("alive")
    """
    assert run_python(code).split() == ["alive"]


def test_a_forked_worker_may_be_the_first_to_import_it():
    code = """
import ctypes, os, signal
ctypes.CDLL("libgomp.so.1").GOMP_parallel(ctypes.CFUNCTYPE(None, ctypes.c_void_p)(lambda _: None), None, 2, 0)
if os.fork() == 0:
    signal.alarm(30)
    import fortcwt
    fortcwt.cwt(range(50000), threads=2)
    os._exit(0)
print(os.wait()[1])
"""
    assert run(sys.executable, "-c", code).split() == ["0"]


def test_the_hosts_fftw_threads_are_not_ours_and_stay_as_they_were():
    code = """
        import ctypes, os
        fftw = ctypes.CDLL("libfftw3_threads.so.3")
        fftw.fftw_init_threads()
        fftw.fftw_plan_with_nthreads(3)
        before = len(os.listdir("/proc/self/task"))
        fortcwt.cwt(np.arange(2.0**17), method="fft", scales=[0.1], threads=1)
        print(len(os.listdir("/proc/self/task")) - before, fftw.fftw_planner_nthreads())
    """
    assert run_python(code).split() == ["0", "3"]


@pytest.mark.parametrize(
    ("stack", "limit"),
    [
        (
            "1G",
            "resource.setrlimit(resource.RLIMIT_AS, [int(open('/proc/self/statm').read().split()[0]) * 4096 + "
            "2**29] * 2)",
        ),
        ("8M", "os.getuid() or os.setuid(54321); resource.setrlimit(resource.RLIMIT_NPROC, (1, 1))"),
    ],
)
def test_threads_that_are_refused_are_done_without(stack, limit, monkeypatch):
    monkeypatch.setenv("OMP_STACKSIZE", stack)
    code = f"""
        import os, resource
        y = np.sin(np.arange(30000))
        expected = fortcwt.cwt(y, threads=1).coefficients
        {limit}
        print((fortcwt.cwt(y, threads=2).coefficients == expected).all())
    """
    assert run_python(code).split() == ["True"]


def test_a_small_stack_is_enough(monkeypatch):
    monkeypatch.setenv("OMP_STACKSIZE", "128K")
    code = """
        import threading
        y = np.random.default_rng(0).standard_normal(30011)
        def everything():
            own = fortcwt.Wavelet.from_function(lambda x: x * np.exp(-x * x))
            for method in ("auto", "fft", "v97", "m02", "a19"):
                for boundary in ("periodic", "zero"):
                    fortcwt.cwt(y * 1j, "mw", voices=1, method=method, boundary=boundary, quantity="power")
            fortcwt.icwt(fortcwt.cwt(y, own, voices=2))
            fortcwt.power_spectrum(y * 1j, "paul", y)
            fortcwt.modulus_maxima(y)
            fortcwt.coherence(y, y, voices=2)
            print("done")
        import scipy.signal  # whose import needs more
        threading.stack_size(128 * 1024)
        threading.Thread(target=everything).start()
    """
    assert run_python(code).split() == ["done"]

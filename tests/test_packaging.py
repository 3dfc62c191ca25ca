"""Every way of installing gives a package that works outside the checkout. These build the last commit."""

import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

from helpers import PROJECT, run

pytestmark = pytest.mark.packaging

MAIN_JOB = """
import numpy as np, fortcwt
from m02cwt.m02cwt import m02cwt
assert "site-packages" in fortcwt.__file__ and fortcwt.__version__ != "unknown"
tone = 3 * np.cos(2 * np.pi * np.arange(40000) / 50)
for method, limit in ("auto", 1e-11), ("fft", 1e-11), ("v97", 0.01), ("m02", 0.01), ("a19", 0.2):
    found = fortcwt.cwt(tone, frequencies=[0.02] * 4, norm="amplitude", boundary="periodic", method=method)
    assert abs(abs(found.coefficients) - 3).max() < limit, method
own = fortcwt.Wavelet.from_function(lambda x: x * np.exp(-x * x))
assert abs(fortcwt.icwt(fortcwt.cwt(tone, own)) - tone).max() < 1e-10
assert fortcwt.power_spectrum(tone, "gdw", tone, 2).counts.sum() == len(tone)
assert fortcwt.coherence(tone[:500], tone[:500]).coherence.max() > 0.999
assert fortcwt.bicoherence(tone[:500]).bicoherence.shape == (48, 48) and fortcwt.modulus_maxima(tone[:500]).chains()
m02cwt.rm02cwt_zerobc(tone[:64], 1.0, 2, "gdw")
assert m02cwt.cwt.shape == (12, 64)
print(np.__version__, open("/proc/self/maps").read())
"""


def find_python(version):
    """That Python from the path or from pyenv, or a skip."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    for candidate in (shutil.which(f"python{version}"), *pyenv.glob(f"versions/{version}.*/bin/python")):
        if (
            candidate
            and subprocess.run([candidate, "-c", "import ensurepip"], capture_output=True, check=False).returncode == 0
        ):
            return candidate
    return pytest.skip(f"no Python {version} here")


def install_and_run(version, folder, *requirements):
    run(find_python(version), "-m", "venv", folder / "venv")
    python = folder / "venv/bin/python"
    run(python, "-m", "pip", "install", *requirements)
    return run(python, "-I", "-c", MAIN_JOB, cwd=folder)


def pyproject():
    return tomllib.loads((PROJECT / "pyproject.toml").read_text())


def test_pip_installs_the_folder(tmp_path):
    install_and_run("3.13", tmp_path, PROJECT)


def test_pip_installs_from_git(tmp_path):
    install_and_run("3.12", tmp_path, f"git+file://{PROJECT}")


def test_the_sdist_builds_with_the_oldest_tools_that_we_claim(tmp_path):
    run(sys.executable, "-m", "build", "--sdist", "--outdir", tmp_path, PROJECT)
    python = tmp_path / "builder/bin/python"
    run(find_python("3.11"), "-m", "venv", tmp_path / "builder")
    run(
        python,
        "-m",
        "pip",
        "install",
        "ninja",
        *(r.replace(">=", "==") for r in pyproject()["build-system"]["requires"]),
    )
    path = {"PATH": f"{python.parent}{os.pathsep}{os.environ['PATH']}"}
    run(
        python,
        "-m",
        "pip",
        "wheel",
        "--no-build-isolation",
        "--no-deps",
        *tmp_path.glob("*.tar.gz"),
        cwd=tmp_path,
        env=os.environ | path,
    )
    install_and_run("3.11", tmp_path, *tmp_path.glob("*.whl"))


@pytest.mark.skipif(not shutil.which("dpkg-query"), reason="the wheel is built on Debian or Ubuntu")
def test_the_wheel_runs_on_its_own_libraries_and_the_oldest_numpy(tmp_path):
    run(sys.executable, PROJECT / "tools/build_wheel.py", tmp_path)
    (wheel,) = tmp_path.glob("*manylinux*.whl")
    (oldest,) = (requirement.replace(">=", "==") for requirement in pyproject()["project"]["dependencies"])
    report = install_and_run(
        "{}.{}".format(*sys.version_info), tmp_path, wheel, oldest if sys.version_info < (3, 13) else "numpy"
    )
    assert sys.version_info >= (3, 13) or report.startswith(oldest.partition("==")[2])
    loaded = {
        line.split()[-1]
        for line in report.splitlines()
        if any(name in line for name in ("libfftw", "libgfortran", "libgomp"))
    }
    assert any("fortcwt.libs/libfftw3" in path for path in loaded)
    assert all("site-packages" in path for path in loaded)
    licences = [Path(name).name for name in zipfile.ZipFile(wheel).namelist() if "/licenses/" in name]
    assert {"LICENSE", "GPL-2", "GPL-3", "libfftw3-double3.copyright", "libgfortran5.copyright"} <= set(licences)

"""The Fortran library, installed to a temporary prefix and linked from outside the tree."""

import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from helpers import PROJECT, run
from releases import FOLDER, RELEASES, check_printed

pytestmark = pytest.mark.xdist_group("fortran")  # one process runs them all, so the library is built once

SIMULATION = PROJECT / "examples/simulation"
C_REPORT = "16 cycles: amplitude 1.00000, power 1.00000\n256 cycles: amplitude 0.50000, power 0.25000\n"


def install(build, prefix, compiler):
    """The environment in which pkg-config finds it."""
    run("meson", "setup", build, PROJECT, f"--prefix={prefix}", env=os.environ | {"FC": compiler})
    run("meson", "install", "-C", build)
    assert "python" not in (build / "meson-info/intro-dependencies.json").read_text().lower()
    return os.environ | {"PKG_CONFIG_PATH": str(next(prefix.rglob("fortcwt.pc")).parent)}


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    return install(tmp_path_factory.mktemp("build"), tmp_path_factory.mktemp("prefix"), "gfortran")


def link(source, environment, folder, *flags, compiler="gfortran"):
    static = ["--static"] * ("-static" in flags)
    found = run("pkg-config", "--cflags", "--libs", *static, "fortcwt", env=environment).split()
    run(compiler, source, *found, *flags, "-o", "program", cwd=folder)
    return folder / "program"


def check_simulation(program):
    """Its tones shrink at each step by the scheme's amplification factor."""
    table = np.loadtxt(run(program).splitlines()[1:])
    k = 2 * np.pi * np.array([8, 128]) / 8192
    expected = [1, 0.5] * abs(1 - 0.5 * (1 - np.cos(k)) + 0.2j * np.sin(k)) ** table[:, :1]
    assert table[:, 0].tolist() == [50, 100, 150, 200]
    np.testing.assert_allclose(table[:, 1:3], expected, atol=2e-7)


def test_the_simulation_needs_only_pkg_config(installed, tmp_path):
    check_simulation(link(SIMULATION / "simulation.f90", installed, tmp_path, "-std=f95", "-pedantic"))


def test_the_simulation_builds_with_cmake(installed, tmp_path):
    run("cmake", "-S", SIMULATION, "-B", tmp_path, env=installed)
    run("cmake", "--build", tmp_path)
    check_simulation(tmp_path / "simulation")


@pytest.mark.skipif(sys.platform != "linux", reason="needs a static C library")
def test_programs_link_statically(installed, tmp_path):
    check_simulation(link(SIMULATION / "simulation.f90", installed, tmp_path, "-static"))
    assert run(link(PROJECT / "examples/c/spectrum.c", installed, tmp_path, "-static", compiler="gcc")) == C_REPORT


@pytest.mark.parametrize(("compiler", "standard"), [("gcc", "-std=c99"), ("g++", "-std=c++11")])
def test_the_c_example_needs_only_pkg_config(installed, tmp_path, compiler, standard):
    flags = [standard, "-pedantic", "-Wall", "-Wextra", "-Werror", "-lm"]
    assert run(link(PROJECT / "examples/c/spectrum.c", installed, tmp_path, *flags, compiler=compiler)) == C_REPORT


def test_the_c_example_builds_with_cmake(installed, tmp_path):
    run("cmake", "-S", PROJECT / "examples/c", "-B", tmp_path, env=installed)
    run("cmake", "--build", tmp_path)
    assert run(tmp_path / "spectrum") == C_REPORT


@pytest.mark.packaging
@pytest.mark.skipif(not shutil.which("flang-new-19"), reason="needs Flang 19")
def test_flang_builds_the_library_and_passes_its_tests(tmp_path):
    environment = install(tmp_path / "build", tmp_path / "prefix", "flang-new-19")
    run("meson", "test", "-C", tmp_path / "build", "--print-errorlogs")
    check_simulation(link(SIMULATION / "simulation.f90", environment, tmp_path, compiler="flang-new-19"))


def copy_library(folder):
    """Only what a subproject needs."""
    shutil.copytree(PROJECT / "fortran", folder / "fortran")
    for name in ("meson.build", "meson.options"):
        shutil.copy(PROJECT / name, folder)
    return folder


def test_the_simulation_builds_as_a_subproject_without_openmp_or_x86_kernels(tmp_path):
    source = shutil.copytree(SIMULATION, tmp_path / "source")
    copy_library(source / "subprojects/fortcwt")
    options = ["--force-fallback-for=fortcwt", "-Dfortcwt:openmp=disabled", "-Dfortcwt:x86_kernels=false"]
    run("meson", "setup", tmp_path / "build", source, *options)
    run("meson", "compile", "-C", tmp_path / "build")
    check_simulation(tmp_path / "build/simulation")


def test_a_build_without_fypp_says_how_to_get_it(tmp_path):
    tools = tmp_path / "bin"
    tools.mkdir()
    for name in ("meson", "ninja", "gfortran", "cc", "as", "ld", "ar"):
        (tools / name).symlink_to(shutil.which(name))
    command = ["meson", "setup", tmp_path / "build", PROJECT]
    done = subprocess.run(command, env=os.environ | {"PATH": str(tools)}, capture_output=True, text=True, check=False)
    assert done.returncode != 0
    assert "pip install fypp" in done.stdout


def test_a_change_in_an_included_template_reaches_those_that_include_it(tmp_path):
    source = copy_library(tmp_path / "source")
    (source / "tests/fortran").mkdir(parents=True)
    (source / "tests/fortran/meson.build").touch()
    shutil.copytree(PROJECT / "benchmarks", source / "benchmarks")
    run("meson", "setup", tmp_path / "build", source)
    outputs = [
        "fortran/system/libplatform.a.p/views.f90",
        "fortran/kernels/avx2.f90",
        "fortran/kernels/kernels.f90",
    ]
    run("ninja", "-C", tmp_path / "build", *outputs)

    common = source / "fortran/common.fypp"
    common.write_text(common.read_text() + "! renamed\n")
    for loops in (source / "fortran/kernels/loops").iterdir():
        loops.write_text(loops.read_text().replace("sparse_fir", "renamed"))
    run("ninja", "-C", tmp_path / "build", *outputs)
    assert [name for name in outputs if "renamed" not in (tmp_path / "build" / name).read_text()] == []


def test_meson_watches_every_file_of_loops():
    kernels = PROJECT / "fortran/kernels"
    files = sorted(f"loops/{path.name}" for path in (kernels / "loops").iterdir())
    for listing in ("meson.build", "variants.fypp"):
        assert sorted(re.findall(r"loops/\w+\.fypp", (kernels / listing).read_text())) == files, listing


@pytest.mark.parametrize("name", ["native", "forms", "analysis", "gaps", "legacy"])
def test_programs_pass_in_a_host_that_traps_floating_point_errors(installed, tmp_path, name):
    assert (
        run(link(PROJECT / f"tests/fortran/{name}.f90", installed, tmp_path, "-ffpe-trap=invalid,zero,overflow")) == ""
    )


def test_plans_work_inside_the_hosts_own_threads(installed, tmp_path):
    fftw = run("pkg-config", "--libs", "fftw3").split(), run("pkg-config", "--variable=includedir", "fftw3").strip()
    assert (
        run(
            link(PROJECT / "tests/fortran/threaded_host.f90", installed, tmp_path, "-fopenmp", *fftw[0], f"-I{fftw[1]}")
        )
        == ""
    )


@pytest.mark.skipif(sys.platform != "linux", reason="needs a memory cap that holds")
def test_a_section_too_large_to_copy_gives_a_status(installed, tmp_path):
    (tmp_path / "halo.f90").write_text("""
        use fortcwt
        real(8), allocatable :: rows(:, :), signal(:)
        type(cwt_plan) :: plan
        integer :: status
        call cwt_create_plan(plan, 2**20, "gdw", status)
        allocate (signal(2**20), rows(0:2**20 + 1, cwt_rows(plan)))
        signal = 1
        call cwt_execute(plan, signal, rows(1:2**20, :), status)
        print *, status == cwt_out_of_memory
        end
    """)
    assert run("sh", "-c", f"ulimit -v 2000000; {link('halo.f90', installed, tmp_path)}").split() == ["T"]


def test_a_legacy_call_without_a_status_stops_with_a_message(installed, tmp_path):
    program = link(PROJECT / "tests/fortran/legacy.f90", installed, tmp_path)
    done = subprocess.run([program, "fail"], capture_output=True, text=True, check=False)
    assert done.returncode != 0
    assert re.search("no such wavelet.*'haar'", done.stderr)


@pytest.mark.skipif(not shutil.which("valgrind"), reason="needs valgrind")
@pytest.mark.parametrize(
    "source",
    [
        "examples/simulation/simulation.f90",
        *(f"tests/fortran/{name}" for name in ("native.f90", "forms.f90", "analysis.f90", "legacy.f90", "header.c")),
    ],
)
def test_programs_are_clean_under_valgrind(installed, tmp_path, source):
    """On one thread, since OpenMP's idle threads show as possible leaks."""
    checks = ["--error-exitcode=9", "--leak-check=full", "--errors-for-leak-kinds=definite,indirect,possible"]
    run("valgrind", *checks, link(PROJECT / source, installed, tmp_path), env=os.environ | {"OMP_NUM_THREADS": "1"})


@pytest.mark.parametrize("page", ["fortran.md", "migrating.md"])
def test_the_manuals_programs_run(installed, tmp_path, page):
    programs = re.findall(r"```fortran\n(.*?)```", (PROJECT / "docs" / page).read_text(), re.DOTALL)
    assert programs
    for program in programs:
        (tmp_path / "user.f90").write_text(program)
        assert run(link("user.f90", installed, tmp_path)).strip()


@pytest.mark.parametrize("release", RELEASES)
def test_a_fortran_program_of_a_release_keeps_its_numbers(installed, tmp_path, release):
    check_printed(run(link(FOLDER / release / "program.f90", installed, tmp_path)), release, "Fortran")


@pytest.mark.parametrize("header", ["released", "installed"])
def test_a_c_program_of_a_release_keeps_its_numbers(installed, tmp_path, header):
    """With the released header, it stands for a binary that was built then and meets today's library."""
    source = shutil.copy(FOLDER / "bc49ae0/program.c", tmp_path)
    if header == "released":
        shutil.copy(FOLDER / "bc49ae0/fortcwt.h", tmp_path)
    program = link(source, installed, tmp_path, "-std=c99", "-pedantic-errors", "-lm", compiler="gcc")
    check_printed(run(program), "bc49ae0", "C")


def test_the_manuals_c_programs_run(installed, tmp_path):
    programs = re.findall(r"```(c|cpp)\n(.*?)```", (PROJECT / "docs/c.md").read_text(), re.DOTALL)
    assert len(programs) == 3
    for language, program in programs:
        (tmp_path / f"user.{language}").write_text(program)
        compiler = {"c": "gcc", "cpp": "g++"}[language]
        assert run(link(f"user.{language}", installed, tmp_path, "-lm", compiler=compiler)).startswith("power ")

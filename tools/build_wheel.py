"""Build a Linux wheel that carries FFTW and the Fortran runtime, and their licences.

Usage: python build_wheel.py FOLDER. The licences are read from Debian's package records.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
#: FFTW is GPL-2.0-or-later and GCC's runtime is GPL-3.0-or-later, so the wheel as a whole is under the second.
LICENCE = "BSD-3-Clause AND GPL-2.0-or-later AND GPL-3.0-or-later WITH GCC-exception-3.1 AND LGPL-2.0-or-later"
FULL_TEXTS = ("GPL-2", "GPL-3", "LGPL-2")


def run(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def add_licences(tree: Path) -> None:
    """Copy in each bundled library's copyright file, and name the source that it was built from."""
    info = next(tree.glob("*.dist-info"))
    folder = info / "licenses" / "bundled"
    folder.mkdir(parents=True)
    notes = ["This wheel bundles these libraries. `apt-get source PACKAGE=VERSION` fetches the source of each.\n"]
    for library in sorted((tree / "fortcwt.libs").iterdir()):
        original = re.sub(r"-[0-9a-f]{8}(?=\.so)", "", library.name)
        package = run("dpkg-query", "--search", f"*/{original}").split(":")[0]
        source = run("dpkg-query", "--show", "--showformat=${source:Package}=${source:Version}\n", package).split()[0]
        shutil.copy(Path("/usr/share/doc", package, "copyright"), folder / f"{package}.copyright")
        notes.append(f"{original}: {source}, see {package}.copyright")
    for name in FULL_TEXTS:
        shutil.copy(Path("/usr/share/common-licenses", name), folder)
    (folder / "README").write_text("\n".join(notes) + "\n")

    fields = [
        f"License-Expression: {LICENCE}",
        *(f"License-File: bundled/{path.name}" for path in sorted(folder.iterdir())),
    ]
    metadata = info / "METADATA"
    text = re.sub(r"(?m)^License-Expression: .*$", "\n".join(fields), metadata.read_text(encoding="utf-8"), count=1)
    metadata.write_text(text, encoding="utf-8")


def main(destination: Path) -> None:
    if not shutil.which("dpkg-query"):
        sys.exit("The wheel is built on Debian or Ubuntu, whose package records give the bundled licences.")
    destination.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        plain, repaired, unpacked = (Path(folder, name) for name in ("plain", "repaired", "unpacked"))
        run(sys.executable, "-m", "build", "--wheel", "--outdir", plain, PROJECT)
        run(sys.executable, "-m", "auditwheel", "repair", "--wheel-dir", repaired, *plain.iterdir())
        run(sys.executable, "-m", "wheel", "unpack", "--dest", unpacked, *repaired.iterdir())
        (tree,) = unpacked.iterdir()
        add_licences(tree)
        print(run(sys.executable, "-m", "wheel", "pack", "--dest-dir", destination, tree).strip())


if __name__ == "__main__":
    main(Path(sys.argv[1]))

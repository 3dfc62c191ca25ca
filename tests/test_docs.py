"""The manual's examples and the example scripts run."""

import doctest
import inspect
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest

import demo
import denoise
import density_cube
import environment
import fortcwt
import image_waves
import inspiral
import reproduce_paper
from helpers import PROJECT

PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_run_and_its_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, namespace = page.read_text(), {}
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(compile(block, page.name, "exec"), namespace)
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_the_manual_names_everything_public():
    manual = "".join(page.read_text() for page in PAGES)
    words = set(re.findall(r"\w+", " ".join(re.findall(r"(?s)```.*?```|`[^`]+`", manual))))  # whole words, set as code
    assert [name for name in fortcwt.__all__ + fortcwt.paper.__all__ if name not in words] == []


PUBLIC = [getattr(module, name) for module in (fortcwt, fortcwt.paper) for name in module.__all__]


@pytest.mark.parametrize(
    "thing", [t for t in PUBLIC if inspect.isfunction(t) or ">>>" in (t.__doc__ or "")], ids=lambda t: t.__name__
)
def test_a_docstrings_example_runs(thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(
        thing.__doc__, {"np": np, "fortcwt": fortcwt}, thing.__name__, None, 0
    )
    outcome = doctest.DocTestRunner().run(example)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


def pictures_in(folder):
    """The names of those that show data, which is coloured, whereas empty axes are black on white."""
    colours = {path.name: plt.imread(path)[..., :3] for path in folder.glob("*.png")}
    return sorted(name for name, pixels in colours.items() if (np.ptp(pixels, axis=-1) > 0.2).mean() > 0.001)


def test_the_examples_of_fields_and_lines_find_what_is_there(tmp_path):
    spectrum = density_cube.main(tmp_path, n=32)
    assert spectrum.env_power[-1, -1] > spectrum.env_power[0, -1]  # dense regions hold more small structure
    np.testing.assert_allclose(image_waves.main(tmp_path), [packet[2:] for packet in image_waves.PACKETS], 0.03)
    assert inspiral.main(tmp_path) == pytest.approx(inspiral.CHIRP_MASS, rel=0.01)
    assert len(pictures_in(tmp_path)) == 3


def test_the_demo_reports_every_method_and_saves_its_pictures(tmp_path, capsys):
    demo.main(tmp_path)
    rows = re.findall(r"(?m)^(\w+) +[\d.]+ +(\S+e\S+) +\S+$", capsys.readouterr().out)
    assert [method for method, _ in rows] == ["auto", "fft", "v97", "m02", "a19"] * 2
    assert all(float(error) < (1e-12 if method == "auto" else 0.1) for method, error in rows)
    assert pictures_in(tmp_path) == ["nino3.png", "zeldovich.png"]


def test_masking_removes_the_tone_and_the_noise(tmp_path):
    before, after = denoise.main(tmp_path)
    assert after < before / 8


def test_the_papers_figures_are_drawn(tmp_path):
    reproduce_paper.main(tmp_path, longest=10)
    environment.main(tmp_path)
    assert len(pictures_in(tmp_path)) == 6

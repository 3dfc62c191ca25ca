import os

import matplotlib
import matplotlib.pyplot as plt
import pytest
from hypothesis import settings

# Idle OpenMP threads spin by default, on a core that another test process needs.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")
matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")

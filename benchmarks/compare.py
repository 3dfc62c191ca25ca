"""fortcwt beside its peers and the floor, from 2^10 to 2^20 samples, on one thread."""

from pathlib import Path

import matplotlib.pyplot as plt

import peers
from measure import peak_memory, race

CONTENDERS = {
    "fortcwt": peers.ours,
    "fCWT (float32)": peers.fcwt,
    "ssqueezepy": peers.ssqueezepy,
    "pycwt": peers.pycwt,
    "PyWavelets": peers.pywavelets,
    "floor": peers.floor,
}
#: A contender drops out once the next length, four times as long, would pass one of these.
MOST_SECONDS, MOST_BYTES = 30, 12 * 2**30


def run(folder: Path) -> None:
    running = {name: make for name, make in CONTENDERS.items() if peers.is_installed(make)}
    figures: dict[str, list[tuple[int, float, float]]] = {name: [] for name in running}
    print(f"\n| ns per coefficient (peak MiB) | {' | '.join(figures)} |\n|{'---|' * (len(figures) + 1)}")
    for power in range(10, 21, 2):
        n, calls = 2**power, {name: make(2**power) for name, make in running.items()}
        seconds, cells = race(calls, rounds=1), dict.fromkeys(figures, "")
        # A virtual machine's idle pages are slow to touch, so one round can be far off for the quicker ones.
        again = race({name: call for name, call in calls.items() if seconds[name] < MOST_SECONDS / 3})
        seconds |= {name: min(seconds[name], best) for name, best in again.items()}
        for name in calls:
            nanoseconds, peak = 1e9 * seconds[name] / (n * peers.rows(n)), peak_memory(running[name], n)
            figures[name].append((n, nanoseconds, peak / 2**20))
            cells[name] = f"{nanoseconds:.3g} ({peak / 2**20:.0f})"
            if 5 * seconds[name] > MOST_SECONDS or 4.5 * peak > MOST_BYTES:
                del running[name]
        print(f"| N = 2^{power} | {' | '.join(cells.values())} |", flush=True)
    draw(figures, folder / "speed.png")


def draw(figures: dict[str, list[tuple[int, float, float]]], path: Path) -> None:
    figure, (speed, memory) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
    styles = {"fortcwt": {"color": "black", "linewidth": 2.5}, "floor": {"color": "grey", "linestyle": ":"}}
    for name, points in figures.items():
        lengths, nanoseconds, mebibytes = zip(*points, strict=True)
        label = "floor: filling the result" if name == "floor" else name
        speed.loglog(lengths, nanoseconds, marker=".", label=label, **styles.get(name, {}))
        sizes = [peak * 2**20 / (n * peers.rows(n)) for n, peak in zip(lengths, mebibytes, strict=True)]
        memory.loglog(lengths, sizes, marker=".", **styles.get(name, {}))
    for ax, label in ((speed, "nanoseconds per coefficient"), (memory, "peak bytes per coefficient")):
        ax.set_xscale("log", base=2)
        ax.set(xlabel="samples", ylabel=label)
        ax.yaxis.set_major_formatter("{x:g}")
        ax.grid(alpha=0.3)
    memory.set_yticks([8, 16, 32, 64, 128])
    memory.minorticks_off()
    figure.legend(loc="outside right center", frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
    print(f"saved {path}")

"""The load test's picture."""

from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.load.drive import Run
from benchmarks.load.overload import Overload


def draw(overhead: dict[str, Run], overload: Overload, path: Path) -> None:
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    (rates, goodput), (latency, memory) = figure.subplots(2, 2)

    labels = [label for label in overhead if "1 caller" not in label]
    colours = ["C0" if label.startswith("gmfa") else "0.7" for label in labels]
    rates.bar_label(
        rates.bar(labels, [overhead[label].rate for label in labels], color=colours), fmt="{:,.0f}"
    )
    rates.margins(y=0.1)
    rates.tick_params("x", labelsize=9)
    rates.set(title="vancouver-2015, 64 callers", ylabel="right answers/s")

    sent, runs = [run.sent_rate for run in overload.runs.values()], overload.runs.values()
    goodput.plot(sent, [run.rate for run in runs], "o-", label="fixed arrival rate")
    goodput.axhline(overload.capacity.rate, color="0.7", linestyle="--", label="closed loop")
    goodput.set(title="The mix: answers", xlabel="requests sent/s", ylabel="right answers/s", ylim=0)
    goodput.legend()

    for percentile in 50, 99:
        latency.plot(sent, [run.ms(percentile) for run in runs], "o-", label=f"p{percentile}")
    latency.set(title="The mix: latency of answers", xlabel="requests sent/s", ylabel="ms", yscale="log")
    latency.legend()

    memory.plot(range(1, len(overload.memory) + 1), overload.memory)
    memory.set(title="Memory at three times capacity", xlabel="seconds", ylabel="resident MiB, all processes")
    memory.set_ylim(0, 1.2 * max(overload.memory))
    figure.savefig(path, dpi=90)

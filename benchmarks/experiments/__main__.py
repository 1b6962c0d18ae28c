"""Reruns section 6 of the paper, and writes the figures and plots of docs/paper.md."""

from benchmarks.experiments import case_study, sweeps
from benchmarks.pages import machine, publish
from gmfa_engine import warm_up

if __name__ == "__main__":
    warm_up()
    publish("paper.md", "sweeps", f"{sweeps.measure()}\n\n{machine()}")
    publish("paper.md", "case study", case_study.measure())

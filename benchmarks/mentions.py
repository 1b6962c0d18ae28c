"""What finding mentions costs beside a build. With `--sample SEED`, mentions to read beside their texts."""

import argparse
import hashlib
import random
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.measuring import best_time
from benchmarks.pages import WORK, publish
from gmfa_core.text import printable
from gmfa_engine import build_market, warm_up
from gmfa_engine.building.inputs import Inputs, read_inputs
from gmfa_engine.building.mentions import Mentions, find_mentions
from gmfa_engine.building.options import BuildOptions
from gmfa_engine.building.reading.findings import Findings
from tests.cases import SHARED

FILES = sorted((SHARED / "data" / "described").glob("*.csv.gz"))
COLUMNS = ("description", "name")
SAMPLE = 100


def is_set_aside(host: str) -> bool:
    """A third of the hosts, whose texts nobody may read while changing the rules or the phrases."""
    return hashlib.sha256(f"25:{host}".encode()).digest()[0] % 3 == 0


def prepare(file: Path) -> tuple[Inputs, Callable[[], Mentions]]:
    inputs = read_inputs(file, BuildOptions.of(preset="airbnb"), Findings())
    texts = [inputs.rows.table.text(column) for column in COLUMNS]
    return inputs, partial(find_mentions, texts, inputs.listings(Findings()), inputs.aliases, inputs.phrases)


def measure() -> str:
    WORK.mkdir(parents=True, exist_ok=True)
    added, mentioned, listings = [], 0, 0
    for file in FILES:
        inputs, find = prepare(file)
        finding, mentions = best_time(find, runs=3)
        build = partial(build_market, file, WORK / "preset.gmfa", preset="airbnb", text_column=["none"])
        added.append(finding / best_time(build, runs=2)[0])
        mentioned += len(set(mentions.rows))
        listings += len(inputs.rows)
    return (
        f"Searching the listings' text adds up to {max(added):.0%} to a preset build of Brisbane or Mornington 2024, "
        f"and finds something unlisted for {mentioned / listings:.0%} of their listings."
    )


def draw(seed: int) -> list[str]:
    """Each mention with its listing's whole text."""
    found = []
    for file in FILES:
        inputs, find = prepare(file)
        mentions, cells = find(), inputs.rows.table.text
        hosts, texts = cells("host_id"), [cells(column).to_list() for column in COLUMNS]
        for row, code, evidence in zip(
            mentions.rows.tolist(), mentions.attributes, mentions.evidence, strict=True
        ):
            if is_set_aside(hosts[row]):
                lines = [f"{inputs.rows.items.names[code]}: {evidence}", *(text[row] for text in texts)]
                found.append("\n    ".join(map(printable, lines)))
    return random.Random(seed).sample(found, SAMPLE)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", type=int, metavar="SEED")
    seed = parser.parse_args().sample
    if seed is None:
        warm_up()
        publish("benchmarks.md", "mentions", measure())
    else:
        for number, mention in enumerate(draw(seed), 1):
            print(f"{number}. {mention}")

import subprocess
import sys

SCRIPT = """
import sys
from numba.extending import is_jitted
from gmfa_engine import Market, WeightedSets, warm_up

def compiled():
    modules = [module for name, module in sys.modules.items() if name.startswith("gmfa_engine")]
    kernels = [each for module in modules for each in list(vars(module).values()) if is_jitted(each)]
    return {(kernel.py_func.__qualname__, str(signature)) for kernel in kernels for signature in kernel.signatures}

warm_up()
before = compiled()
town, sample = map(Market.open, sys.argv[1:])
for market in town, sample:
    listing = market.listing_ids()[6]
    for way in {}, {"algorithm": "b-gmfa"}, {"algorithm": "i-gmfa"}, {"counter": "patterns"}, {"counter": "apriori"}:
        market.suggest(listing=listing, budget=400, alternatives=2, time_limit=0.1, **way)
    market.frontier(budget=900, max_additions=3, max_points=5)
    market.cheapest(listing=listing, target_share=0.5, include=[market.info.attributes[0].name])
    market.evaluate(listing=listing)
    market.largest_frequent_sets(3)
for gain in "feedback", "queries", "demand-supply", WeightedSets([(["TV"], 0.5)]), WeightedSets([]):
    sample.suggest(budget=900, gain=gain, alternatives=1)
assert len(before) > 15 and compiled() == before, compiled() - before
assert "polars" not in sys.modules
"""


def test_after_warming_up_no_request_compiles_anything(town, sample):
    paths = [market._catalog.file.path for market in (town, sample)]
    ran = subprocess.run([sys.executable, "-c", SCRIPT, *paths], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr

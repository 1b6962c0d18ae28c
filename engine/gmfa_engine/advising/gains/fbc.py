"""FBC, the number of frequent sets that a listing contains."""

from gmfa_engine.advising.gains.diagram_gain import DiagramGain, WholeGain
from gmfa_engine.advising.resolving.catalog import Catalog
from gmfa_engine.advising.resolving.offer import Offer
from gmfa_engine.compiling.slices import Sliced


def whole_fbc(catalog: Catalog) -> WholeGain:
    if "fbc" not in catalog.derived:
        catalog.derived["fbc"] = WholeGain(
            catalog.diagram, catalog.variable_steps, catalog.info.frequent_sets
        )
    whole: WholeGain = catalog.derived["fbc"]
    return whole


def fbc(catalog: Catalog, offer: Offer) -> Sliced[DiagramGain]:
    gain = DiagramGain(offer, whole_fbc(catalog))
    yield from gain.narrow()
    return gain

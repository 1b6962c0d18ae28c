"""A market's description as the public API has it. Servers and workers both make one."""

from gmfa.v1.markets_pb2 import Attribute, Market
from gmfa_core.header import MarketInfo


def market_message(info: MarketInfo, *, attributes: bool = True) -> Market:
    return Market(
        name=info.name,
        version=info.version,
        listings=info.listings,
        tau=f"{info.tau:f}",
        min_support=info.min_support,
        frequent_attributes=info.frequent_attributes,
        frequent_sets=info.frequent_sets,
        diagram_nodes=info.diagram_nodes,
        gains=info.gains,
        costs_note=info.costs_note,
        attributes=[
            Attribute(
                name=attribute.name,
                support=attribute.support,
                frequent=attribute.frequent,
                costs=[str(cost) for cost in attribute.costs],
                ordinal=attribute.ordinal,
                levels=attribute.levels,
                thresholds=attribute.thresholds,
            )
            for attribute in (info.attributes if attributes else ())
        ],
    )

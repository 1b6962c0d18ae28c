import random
from decimal import Decimal

import polars as pl
import pytest

from gmfa_core.errors import InvalidInputError
from gmfa_engine.building.reading.extras.cost_table import read_costs
from gmfa_engine.building.reading.findings import Findings
from tests.engine.building.reading.writers import CONTAINERS

STYLES = {
    "plain": str,
    "dollars": "${:,.2f}".format,
    "euros": lambda amount: f"{amount:,.2f} €".translate(str.maketrans(",.", ".,")),
    "spaces": lambda amount: f"{amount:,.2f}".translate(str.maketrans(",.", "\xa0,")),
    "francs": lambda amount: f"CHF {amount:,.2f}".replace(",", "'"),
    "floats": float,
}


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("style", STYLES)
def test_random_costs_read_back_exactly(style, container):
    rng = random.Random(f"{style} {container}")
    costs = {f"Item {n}, large": Decimal(rng.randrange(10 ** rng.randint(1, 9))) / 100 for n in range(12)}
    rows = [[name, STYLES[style](amount)] for name, amount in costs.items()]
    assert read_costs(CONTAINERS[container](["Attribute", "COST"], rows)) == {
        n: [c] for n, c in costs.items()
    }


@pytest.mark.parametrize(
    "text",
    [
        "TV,1309\nIron,30\n",
        'attribute,cost\nTV,"1,309"\nIron,30\ntv,1309.00\n',
        "Yearly cost (USD),Note,Amenity\n1309,big,TV\n3e1,,Iron\n",
        "Merkmal;Kosten\nTV;1.309\nIron;30,-\n",
        "attribute\tcost\nTV\t$1,309\nIron\t$30\nTotal\t$1,339\n",
        '{"TV": 1309, "Iron": "30"}',
    ],
)
def test_a_cost_table_may_be_laid_out_in_many_ways(text):
    assert read_costs(text.encode()) == {"TV": [1309], "Iron": [30]}


@pytest.mark.parametrize(
    "source",
    [
        b"attribute,cost\nBeds,250|900|20\nTV,300\n",
        b"attribute,level,cost\nBeds,3,20\nBeds,1,250\nTV,,300\nBeds,2,900\n",
        b'{"Beds": [250, 900, 20], "TV": 300}',
        pl.DataFrame({"attribute": ["Beds", "TV"], "costs": [[250, 900, 20], [300]]}),
    ],
)
def test_an_ordinal_has_a_cost_for_each_step(source):
    assert read_costs(source) == {"Beds": [250, 900, 20], "TV": [300]}


def test_a_blank_cost_is_left_out_and_reported():
    findings = Findings()
    assert read_costs(b"attribute,cost\nTV,0\nPool,\nGym,n/a\n", findings=findings) == {"TV": [0]}
    assert findings.notes == ["Dropped rows with a blank cost: 2 ('Pool', 'Gym')."]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("TV;300\ntv ;310", "row 3, column 'attribute': 'tv' has another price in row 2"),
        ("TV;300\nPool;1.309", "row 3, column 'cost': '1.309' could hold a decimal mark or a thousands"),
        ("TV;3,50\nPool;4.25", "row 3, column 'cost': '4.25' is not a number with the column's decimal mark"),
        ("TV;$300\nPool;300 €", "row 3, column 'cost'.*another currency"),
        ("TV;5k", "row 2, column 'cost': '5k' is not a number"),
        ("TV;inf", "is not a number"),
        ("TV;(300)", "row 2, column 'cost': '-300' is negative"),
        ("TV;0,1234567", "decimal places"),
        ("TV;1e999", "over the limit"),
        ("TV;1\n;300", "row 3, column 'attribute': the cost has no attribute"),
        ("Beds;250||20", "a step has no cost"),
        ("", "has no costs"),
    ],
)
def test_a_doubtful_cost_is_refused_with_its_place(rows, message):
    with pytest.raises(InvalidInputError, match=f"^costs: .*{message}"):
        read_costs(f"attribute;cost\n{rows}\n".encode())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("attribute,cost\nTV,300\nPool,12.000\n", "decimal mark or a thousands mark"),
        ("attribute,low cost,high cost\nTV,1,2\n", "cannot tell the cost column"),
        ("attribute,level,cost\nBeds,2,1\n", "one cost for each level from 1"),
        ('{"TV": 1, "TV": 2}', "gives 'TV' two values"),
    ],
)
def test_a_doubtful_table_is_refused(text, message):
    with pytest.raises(InvalidInputError, match=message):
        read_costs(text.encode())

"""The flags of a question, and how they become the client's keyword arguments."""

import re
from dataclasses import dataclass
from typing import Annotated, Any

from gmfa_cli.options.groups import flag
from gmfa_cli.options.side_files import costs_in, weighted_sets_in
from gmfa_core.errors import InvalidInputError
from gmfa_core.text import quoted

_LEVELLED = re.compile(r"(.+)=\s*([0-9]{1,9})\s*", re.DOTALL)
_FRACTIONAL = re.compile(r".+=\s*[0-9]*[.,][0-9]+\s*", re.DOTALL)

_listing = flag("The listing")
_judging = flag("Costs and gain")
_search = flag("The search")


@dataclass(frozen=True, kw_only=True)
class Listing:
    listing: Annotated[str | None, _listing("ID", "The id or link of the listing to advise.")] = None
    has: Annotated[
        list[str] | None,
        _listing("NAME", "Something that the listing has, such as Wifi or Beds=2. Repeatable."),
    ] = None

    def arguments(self) -> dict[str, Any]:
        return {"listing": self.listing, "has": levels(self.has)}

    def remarks(self) -> list[str]:
        if self.listing is None and not self.has:
            return ["With no --listing and no --has, this is for a listing that offers nothing yet."]
        return []


@dataclass(frozen=True, kw_only=True)
class Judging:
    costs: Annotated[str | None, _judging("FILE", "A cost table that replaces the market's.")] = None
    cost: Annotated[
        list[str] | None,
        _judging(
            "NAME=COST",
            "Like --costs, one price at a time: TV=300, or Beds=200/250 for each level. Repeatable.",
        ),
    ] = None
    change_cost: Annotated[
        list[str] | None, _judging("NAME=COST", "Change one price, and keep the others. Repeatable.")
    ] = None
    lacks: Annotated[
        list[str] | None,
        _listing(
            "NAME", "Something that the listing surely lacks, despite a guess or an 'ask' rule. Repeatable."
        ),
    ] = None
    as_listed: Annotated[
        bool, _listing(None, "Do not guess that the listing has more than it lists.", "--as-listed")
    ] = False
    segment: Annotated[
        str | None,
        _listing(
            "VALUE",
            "Without --listing, the segment to compare with, such as 'Private room'. Default: the whole market.",
        ),
    ] = None
    ignore_rules: Annotated[bool, _search(None, "Leave out the market's rules.", "--ignore-rules")] = False
    gain: Annotated[
        str | None,
        _judging(
            "NAME",
            "The score to raise: fbc (the default), learned, stored, feedback, queries, demand-supply or a plug-in.",
        ),
    ] = None
    weighted_sets: Annotated[
        str | None, _judging("FILE", "A gain of your own: a table or JSON file of attributes and weight.")
    ] = None
    counter: Annotated[
        str | None, _judging("NAME", "How FBC is counted: diagram (the default), patterns or apriori.")
    ] = None
    time_limit: Annotated[
        float | None, _search("SECONDS", "Stop after this long, with the best set so far.")
    ] = None

    @property
    def gain_name(self) -> str:
        return "weighted sets" if self.weighted_sets else self.gain or "fbc"

    def arguments(self, encoding: str | None) -> dict[str, Any]:
        if self.gain and self.weighted_sets:
            raise InvalidInputError("give it or --weighted-sets, not both.", "--gain")
        return {
            "costs": _cost_table(
                costs_in(self.costs, encoding) if self.costs else {}, self.cost or [], "--cost"
            ),
            "change_costs": _cost_table({}, self.change_cost or [], "--change-cost"),
            "lacks": self.lacks,
            "as_listed": self.as_listed,
            "segment": self.segment,
            "ignore_rules": self.ignore_rules,
            "gain": weighted_sets_in(self.weighted_sets, encoding) if self.weighted_sets else self.gain,
            "counter": self.counter,
            "time_limit": self.time_limit,
        }


@dataclass(frozen=True, kw_only=True)
class Searching(Judging):
    include: Annotated[
        list[str] | None, _search("NAME", "Something that must be added, such as TV or Beds=3. Repeatable.")
    ] = None
    exclude: Annotated[list[str] | None, _search("NAME", "Something that must not be added. Repeatable.")] = (
        None
    )
    max_additions: Annotated[int | None, _search("N", "Add at most this many attributes.")] = None
    algorithm: Annotated[
        str | None,
        _search(
            "NAME",
            "bounded (the default), or the paper's slower g-gmfa, i-gmfa or b-gmfa. All find the same gain and cost.",
        ),
    ] = None

    def arguments(self, encoding: str | None) -> dict[str, Any]:
        return super().arguments(encoding) | {
            "include": levels(self.include),
            "exclude": self.exclude,
            "max_additions": self.max_additions,
            "algorithm": self.algorithm,
        }


def levels(values: list[str] | None) -> dict[str, int] | list[str] | None:
    """Reads NAME or NAME=LEVEL. A name that itself ends in `=2` is typed with `=1` after it."""
    for value in filter(_FRACTIONAL.fullmatch, values or ()):
        raise InvalidInputError(
            f"{quoted(value)} has a fraction, and a level is a whole number. `gmfa info` shows where each level starts."
        )
    matches = [(value, _LEVELLED.fullmatch(value)) for value in values or ()]
    if not any(match for _, match in matches):
        return values
    return dict(sorted((match[1], int(match[2])) if match else (value, 1) for value, match in matches))


def _cost_table(from_file: dict[str, Any], rows: list[str], flag: str) -> dict[str, Any] | None:
    table = dict(from_file)
    for row in rows:
        name, _, price = row.rpartition("=")
        if not name:
            raise InvalidInputError(f"{quoted(row)} is not NAME=COST. Give one such as TV=300.", flag)
        if name in table:
            raise InvalidInputError(f"{quoted(name)} has two prices. Give it once.", flag)
        table[name] = steps if len(steps := re.split("[/|]", price)) > 1 else price
    return table or None

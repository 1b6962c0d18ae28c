"""A portfolio as its host reads it: where the listings stand, one shopping list, and what each listing gets.

The terminal, the report and the page only lay this out, so that they say the same things.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean

from gmfa_client import PortfolioAnswer, PortfolioProgress, Purchase
from gmfa_report.advice import Advice, Part, Row
from gmfa_report.replies import Replies
from gmfa_report.standing import Stage, Standing
from gmfa_report.wording import counted, number, own_words, percent, rank, stopped

# A warning that is not for all the listings names this many of those that it is for.
_LISTINGS_NAMED = 3


@dataclass(frozen=True)
class PortfolioAdvice:
    portfolio: PortfolioAnswer
    gain: str = "fbc"
    owner: str = ""
    replies: Mapping[str, Replies] = field(default_factory=dict)

    @property
    def title(self) -> str:
        whose = f" of host {own_words(self.owner)}" if self.owner else ""
        return f"{counted(len(self.listings), 'listing')}{whose} in {self.portfolio.market}"

    @cached_property
    def listings(self) -> dict[str, Advice]:
        """Those that get the most money come first."""
        by_cost = sorted(self.portfolio.answers.items(), key=lambda each: -each[1].cost)
        return {
            key: Advice(answer, self.gain, replies=self.replies.get(key, Replies()))
            for key, answer in by_cost
        }

    @property
    def standing(self) -> Standing:
        """The mean of the listings' own. One with nothing to tick or to buy stays where it was."""
        standings = [advice.standing for advice in self.listings.values()]
        verb, whole = standings[0].verb, standings[0].whole
        shown = percent if verb == "Covers" else rank
        shares, stages = [0.0] * len(standings), []
        for kind in "today", "tick", "buy":
            reached = {
                at: each for at, own in enumerate(standings) for each in own.stages if each.kind == kind
            }
            shares = [reached[at].share if at in reached else share for at, share in enumerate(shares)]
            if reached:
                when = next(iter(reached.values())).when
                stages.append(Stage(kind, when, fmean(shares), shown(fmean(shares))))
        measure = f"How well their amenities match what comparable listings in {self.portfolio.market} offer"
        return Standing(f"{measure}, on average", verb, whole, stages)

    @cached_property
    def tick(self) -> Part:
        counts = Counter(row.name for advice in self.listings.values() for row in advice.tick.rows)
        rows = [Row(name, f"× {count:,}", {name: 1}) for name, count in counts.most_common()]
        lead = "This many listings probably have each one but do not list it. Tick only what is really there."
        return Part("tick", "Tick these, free, where you have them", lead, rows)

    @cached_property
    def buy(self) -> Part:
        rows = [
            Row(
                f"{line.count:,} × {line.attribute}",
                self._why(line),
                {line.attribute: 1},
                number(line.cost) if line.cost else "free",
            )
            for line in self.portfolio.shopping_list
        ]
        return Part("buy", self.headline, self._spending(), rows)

    @property
    def headline(self) -> str:
        if not self.portfolio.shopping_list:
            return "Nothing to buy"
        return f"Buy these, for {number(self.portfolio.cost)}" if self.portfolio.cost else "Add these, free"

    @property
    def verdict(self) -> str:
        if self.portfolio.optimal:
            return "Proven the best split, for these prices and these lists."
        return f"Not proven best. {stopped(self.portfolio.limit)}, so there may be a better split."

    @property
    def warnings(self) -> list[str]:
        """Each once, with the listings that it is for unless it is for all."""
        answers, found = self.portfolio.answers, dict[str, list[str]]()
        for key, answer in answers.items():
            for warning in dict.fromkeys(answer.warnings):
                found.setdefault(warning, []).append(key)
        return [
            warning if len(keys) == len(answers) else f"{warning} This is for {_some(keys)}."
            for warning, keys in found.items()
        ]

    @property
    def details(self) -> str:
        portfolio = self.portfolio
        summed = "log FBC" if self.gain == "fbc" else "the gains"
        rise = f"The sum of {summed} goes from {number(portfolio.gain_before)} to {number(portfolio.gain)}."
        return f"{rise} No split can reach more than {number(portfolio.bound)}. It took {portfolio.elapsed:.2f} s."

    def _why(self, line: Purchase) -> str:
        additions = [
            addition
            for answer in self.portfolio.answers.values()
            for addition in answer.additions
            if addition.attribute == line.attribute
        ]
        prices = sorted({addition.cost for addition in additions})
        sentences = []
        if line.cost and line.count > 1:
            ends = dict.fromkeys([prices[0], prices[-1]])
            sentences.append(f"{' to '.join(map(number, ends))} each")
        if any(addition.forced for addition in additions):
            sentences.append("You asked for it")
        elif any(addition.rule == "first" for addition in additions):
            sentences.append("A must-have")
        if with_others := self._comes_with.get(line.attribute):
            sentences.append(f"Comes with {' or '.join(with_others)}")
        return ". ".join(sentences)

    @cached_property
    def _comes_with(self) -> dict[str, dict[str, None]]:
        """For each free addition, the purchases that bring it."""
        found: dict[str, dict[str, None]] = {}
        for advice in self.listings.values():
            for line in advice.lines:
                for free in line.brings:
                    found.setdefault(free.attribute, {})[line.bought.attribute] = None
        return found

    def _spending(self) -> str:
        portfolio, answers = self.portfolio, self.portfolio.answers.values()
        sentences = [f"Your budget is {number(portfolio.budget)}."]
        getting = sum(bool(answer.additions) for answer in answers)
        if 0 < getting < len(answers):
            sentences.append(f"It goes to {getting:,} of the {len(answers):,} listings.")
        if portfolio.optimal and portfolio.cost < portfolio.budget:
            sentences.append(
                "What is left would add little." if getting else "What it could buy would add little."
            )
        if portfolio.currency:
            sentences.append(f"Prices are in {portfolio.currency}.")
        return " ".join(sentences)


def listing_name(key: str, advice: Advice) -> str:
    return own_words(advice.answer.title) or f"Listing {key}"


def listing_standing(advice: Advice) -> str:
    return " → ".join(stage.shown for stage in advice.standing.stages)


def so_far(progress: PortfolioProgress) -> tuple[str, float]:
    """A line, and how full a bar is."""
    done = progress.done / progress.total if progress.total else 0
    if progress.cost is None:
        return f"Looking at each listing: {progress.done:,} of {progress.total:,}", done / 2
    # Nobody knows how many rounds there will be, so each takes half of what is left of the bar.
    line = f"The best split so far spends {number(progress.cost)}. Checking that none is better"
    return line, 1 - (2 - done) / 2**progress.round


def _some(keys: list[str]) -> str:
    more = f" and {len(keys) - _LISTINGS_NAMED:,} more" if len(keys) > _LISTINGS_NAMED else ""
    return f"{'listing' if len(keys) == 1 else 'listings'} {', '.join(keys[:_LISTINGS_NAMED])}{more}"

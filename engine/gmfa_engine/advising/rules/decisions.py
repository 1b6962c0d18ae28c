"""Choices that are bought or refused, with all that the rules make follow from that."""

from dataclasses import dataclass, replace

import numpy as np

from gmfa_engine.advising.resolving.rule_book import OpenRules
from gmfa_engine.advising.resolving.space import Space
from gmfa_engine.advising.search.splitting import decided
from gmfa_engine.compiling.arrays import Bytes


@dataclass(frozen=True, slots=True)
class Decisions:
    bought: frozenset[int] = frozenset()
    refused: frozenset[int] = frozenset()

    def is_open(self, variable: int) -> bool:
        return variable not in self.bought and variable not in self.refused

    def buying(self, variable: int, rules: OpenRules) -> "Decisions | None":
        return Decisions(self.bought | {variable}, self.refused).closed(rules)

    def refusing(self, variable: int, rules: OpenRules) -> "Decisions | None":
        return Decisions(self.bought, self.refused | {variable}).closed(rules)

    def closed(self, rules: OpenRules) -> "Decisions | None":
        """With every decision that they force. None if they cannot keep the rules."""
        bought, refused, size = set(self.bought), set(self.refused), -1
        while size != (size := len(bought) + len(refused)):
            for variable, others in rules.needs:
                left = [other for other in others if other not in refused]
                if not left:
                    refused.add(variable)
                elif len(left) == 1 and variable in bought:
                    bought.add(left[0])
            for pair in rules.conflicts:
                refused.update(other for one, other in (pair, pair[::-1]) if one in bought)
        return None if bought & refused else Decisions(frozenset(bought), frozenset(refused))

    def cost(self, space: Space) -> int:
        return int(space.prices[list(self.bought)].sum())

    def members(self, space: Space) -> Bytes:
        members = space.start.copy()
        members[list(self.bought)] = 1
        return members

    def rest_of(self, space: Space, variables: int) -> Space:
        """What is left to choose among the first so many variables, as a space in its own right."""
        refused = [step for first in self.refused for step in with_later_steps(space, first)]
        rest = decided(space, list(self.bought), refused)
        choices = [choice for choice in rest.choices if choice < variables]
        total = int(rest.prices[choices].sum())
        return replace(
            rest,
            steps=rest.steps[:variables],
            prices=rest.prices[:variables],
            counted=rest.counted[:variables],
            owned=rest.owned[:variables],
            start=rest.start[:variables],
            choices=choices,
            total=total,
            budget=min(rest.budget, total),
            max_added=min(rest.max_added, len(choices)),
            spent=0,
        )


def with_later_steps(space: Space, variable: int) -> range:
    """A variable, and those of the same ordinal attribute that cannot be had without it."""
    last = variable
    while last and space.steps[last - 1][0] == space.steps[variable][0]:
        last -= 1
    return range(last, variable + 1)


def broken_rule(rules: OpenRules, members: Bytes) -> tuple[int, ...]:
    """The variables of the first rule that a set breaks, its own first; none if it keeps them all."""
    has = members.tobytes()
    for variable, others in rules.needs:
        if has[variable] and not any(has[other] for other in others):
            return variable, *others
    return next((pair for pair in rules.conflicts if has[pair[0]] and has[pair[1]]), ())


def cheapest_completion(decisions: Decisions, rules: OpenRules, space: Space) -> Decisions | None:
    """The cheapest way to add to what is bought so that it keeps the rules and the limits of the space."""
    best, limit, waiting = None, space.budget, [decisions]
    while waiting:
        trial = waiting.pop()
        members = trial.members(space)
        if trial.cost(space) > limit or np.count_nonzero(members & space.counted) > space.max_added:
            continue
        if broken := broken_rule(rules, members):
            other = next(filter(trial.is_open, broken))
            waiting += filter(None, (trial.refusing(other, rules), trial.buying(other, rules)))
        else:
            best, limit = trial, trial.cost(space) - 1
    return best

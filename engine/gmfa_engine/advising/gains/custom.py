"""A caller's own monotone function as the gain: passed in, or installed as a `gmfa.gains` entry point."""

from collections.abc import Callable
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from math import isfinite
from typing import Any

import numpy as np
from numba.extending import is_jitted

from gmfa_core.errors import GainError
from gmfa_core.text import quoted
from gmfa_engine.advising.gains.objective import Objective, Values
from gmfa_engine.advising.resolving.catalog import Catalog
from gmfa_engine.advising.resolving.offer import Offer
from gmfa_engine.advising.resolving.space import all_steps, make_space
from gmfa_engine.compiling.arrays import Bytes
from gmfa_engine.compiling.slices import Sliced

# Summing the same floats in another order may differ by about this much, and that is no fault.
_TOLERANCE = 1e-12


@cache
def installed_gains() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group="gmfa.gains")}


def load_installed(name: str) -> Callable[[Any], float]:
    try:
        function: Callable[[Any], float] = installed_gains()[name].load()
    except Exception as fault:
        raise GainError(
            f"{quoted(name)} failed to load: {quoted(repr(fault))}. Mend its package.", "gain"
        ) from fault
    return function


class CustomGain(Objective):
    """A Python function gets {name: level}; a Numba one gets the levels in the order of `info.attributes`."""

    def __init__(self, catalog: Catalog, offer: Offer, function: Callable[[Any], float]) -> None:
        self._function, self._jitted = function, is_jitted(function)
        self._known = len(catalog.info.attributes)
        steps = [step for step in all_steps(offer) if step[0] < self._known or not self._jitted]
        self.space = make_space(offer, steps, {step: variable for variable, step in enumerate(steps)})
        self._attributes = np.array([attribute for attribute, _ in steps], np.int64)
        self._named_steps = [(offer.resolver.name(attribute), level) for attribute, level in steps]

    def score(self, sets: Bytes) -> Sliced[Values]:
        gains = np.empty(len(sets))
        for row, members in enumerate(sets):
            gains[row] = self._call(members)
            yield
        return gains

    def check_order(self, smaller: Bytes, gains: Values, larger: Bytes, larger_gains: Values) -> None:
        faults = np.flatnonzero(gains - larger_gains > _TOLERANCE * np.abs(larger_gains))
        if len(faults):
            less, more = (sets[faults[0]] if sets.ndim == 2 else sets for sets in (smaller, larger))
            extra = ", ".join(quoted(name) for name in list(self._named(more & ~less))[:10])
            raise GainError(
                f"the function is not monotone: adding {extra} took it from {self._call(less)} down to "
                f"{self._call(more)}, so no optimum can be proven. Make it never fall when an attribute is added.",
                "gain",
            )

    def _named(self, members: Bytes) -> dict[str, int]:
        # Backwards, so that an attribute ends on its highest step.
        return dict([self._named_steps[variable] for variable in np.flatnonzero(members)[::-1].tolist()])

    def _call(self, members: Bytes) -> float:
        listing = (
            np.bincount(self._attributes[members == 1], minlength=self._known)
            if self._jitted
            else self._named(members)
        )
        try:
            gain = float(self._function(listing))
        except Exception as fault:
            raise GainError(f"the function failed with {quoted(repr(fault))}. Mend it.", "gain") from fault
        if not isfinite(gain):
            raise GainError(f"the function returned {gain}. Make it return a finite number.", "gain")
        return gain

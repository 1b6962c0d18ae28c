"""Built-in alias rules and default costs for a marketplace's names."""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib.resources import files

from gmfa_core.errors import InvalidInputError
from gmfa_core.text import name_key, quoted

COSTS_NOTE = "Model-estimated yearly costs in US dollars, not market prices."

# Names that each marketplace has used for years, and that others hardly do.
_SIGNATURES = {
    "airbnb": {
        "essentials",
        "hangers",
        "free parking on premises",
        "cooking basics",
        "dishes and silverware",
        "long term stays allowed",
        "lock on bedroom door",
        "buzzer/wireless intercom",
    }
}


@dataclass(frozen=True, slots=True)
class Preset:
    """Two CSV files, in the forms that `--aliases` and `--costs` take."""

    aliases: bytes
    costs: bytes


def load_preset(name: str) -> Preset:
    if name not in _SIGNATURES:
        raise InvalidInputError(
            f"there is no preset {quoted(name)}. Give {' or '.join(_SIGNATURES)}.", "preset"
        )
    return Preset(
        *(files(__name__).joinpath(f"{name}-{part}.csv").read_bytes() for part in ("aliases", "costs"))
    )


def fitting_preset(names: Iterable[str]) -> str | None:
    keys = set(map(name_key, names))
    return next((preset for preset, signature in _SIGNATURES.items() if len(signature & keys) >= 2), None)

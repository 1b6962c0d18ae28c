"""The errors that a user can act on. Each message names the cause and the fix."""


class GmfaError(Exception):
    """The base of them all. `field` names the argument at fault, where there is one."""

    def __init__(self, message: str, field: str = "") -> None:
        super().__init__(f"{field}: {message}" if field else message)
        self.field = field


class InvalidInputError(GmfaError, ValueError):
    """An argument or an input file is wrong in itself."""


class NotFoundError(GmfaError, LookupError):
    """The market, listing or file does not exist."""


class InfeasibleError(GmfaError, ValueError):
    """The constraints clash, or the target is out of reach."""


class LimitError(GmfaError):
    """The input is past a stated limit."""


class MarketFileError(GmfaError):
    """A `.gmfa` file is truncated, altered, or of a newer format."""


class GainError(GmfaError):
    """The market lacks the data for a gain, or a custom gain failed or is not monotone."""

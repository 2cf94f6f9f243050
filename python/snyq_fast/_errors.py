"""The errors that the library raises."""


class InputError(ValueError):
    """Bad input. The message names the place and the cause."""


class InputTypeError(InputError, TypeError):
    """Bad input of the wrong type altogether."""


class CriterionDoesNotApply(InputError):
    """A valid network that only the exact analysis covers."""


class FleetNotCertified(InputError):
    """A fleet meets no grid code, or not the one given, so no request can be proved safe in it."""

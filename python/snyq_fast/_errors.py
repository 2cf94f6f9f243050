"""The errors that the library raises."""


class InputError(ValueError):
    """Bad input. The message names the place and the cause."""


class InputTypeError(InputError, TypeError):
    """Bad input of the wrong type altogether."""

"""Libraries that only an extra installs."""

import importlib
from typing import Any


def needed(module: str, extra: str, purpose: str) -> Any:
    """The module, or an `ImportError` that says which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module.partition('.')[0]}, which could not be loaded ({error}); "
            f"it comes with the extra snyq_fast[{extra}], so in the project's source folder run: "
            f"pip install '.[{extra}]'"
        ) from None

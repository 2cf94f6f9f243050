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
            f"install it with: pip install 'snyq_fast[{extra}]'"
        ) from None

"""The readers that are installed only on request."""

import importlib
from typing import Any


def reader(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"reading this grid needs {module}; install it with: pip install 'snyq_fast[{extra}]'"
        ) from error

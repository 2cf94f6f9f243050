"""The package's rooms import only from those above them, and no imports form a circle."""

import ast
import graphlib
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "python" / "snyq_fast"
# Rooms on one floor may not import each other's modules in a circle, but have no order.
FLOORS = (
    ("",),
    ("_devices",),
    ("_grid",),
    ("_io",),
    ("_stability",),
    ("_studies",),
    ("_swing",),
    ("_api", "language"),
    ("_plots", "_report", "_cli"),
    ("__init__", "__main__"),
)
FLOOR_OF = {room: floor for floor, rooms in enumerate(FLOORS) for room in rooms}
MODULES = {path.relative_to(PACKAGE).with_suffix("").parts: path for path in PACKAGE.rglob("*.py")}


def floor_of(module):
    return FLOOR_OF[module[0]] if len(module) > 1 else FLOOR_OF.get(module[0], 0)


def imports_outside_plot(node):
    if isinstance(node, ast.Import | ast.ImportFrom):
        yield node
    elif not (isinstance(node, ast.FunctionDef) and node.name == "plot"):
        for child in ast.iter_child_nodes(node):
            yield from imports_outside_plot(child)


def imported_by(module):
    """Imports within functions and under TYPE_CHECKING count too."""
    for node in imports_outside_plot(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import) or node.level == 0:
            names = [getattr(node, "module", None) or alias.name for alias in node.names]
            assert "snyq_fast" not in {name.split(".")[0] for name in names}, module
            continue
        base = (*module[: -node.level], *(node.module.split(".") if node.module else ()))
        for alias in node.names:
            named = (*base, alias.name)
            choices = named, (*named, "__init__"), base, (*base, "__init__")
            if named[0] != "_core":
                yield from [choice for choice in choices if choice in MODULES][:1]


@pytest.fixture(scope="module")
def graph():
    return {module: set(imported_by(module)) for module in MODULES}


def test_rooms_import_only_from_those_above(graph):
    assert ("_grid", "equations") in graph["_grid", "grid"]
    upward = [
        f"{'.'.join(module)} imports {'.'.join(other)}"
        for module, others in graph.items()
        for other in others
        if floor_of(other) > floor_of(module)
    ]
    assert upward == []


def test_no_imports_form_a_circle(graph):
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)

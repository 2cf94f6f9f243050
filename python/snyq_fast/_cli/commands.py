"""The commands of `snyq`, in the order that its help lists them."""

from typing import NamedTuple


class Command(NamedTuple):
    """`module` has `add_arguments(parser)` and `run(args) -> int`. It loads only when chosen."""

    name: str
    module: str
    summary: str


COMMANDS: tuple[Command, ...] = (
    Command("demo", "demo", "run the built-in two-area and Nordic 5 examples"),
    Command("certify", "certify", "prove a case stable in any network within its γ"),
    Command("screen", "screen", "judge a table of connection requests on a grid or a case"),
    Command("code", "code", "derive a code that applicants check alone"),
    Command("analyze", "analyze", "count the unstable modes of a grid, or of a case"),
    Command("capacity", "capacity", "find the most MW of a plant that each bus of a grid takes"),
    Command("import", "import_grid", "make a case from MATPOWER, PSS/E or pandapower files"),
    Command("simulate", "simulate", "simulate a case's response to a disturbance"),
    Command("report", "report", "write a self-contained HTML report on a grid or a case"),
)

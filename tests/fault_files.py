"""Small inputs that release 1.1 got wrong. Each stands for a kind of fault.

The right values are dense eigenvalues of `Grid.state_space`, unless a test says otherwise.
"""

from pathlib import Path

import snyq_fast as sf

VERDICTS = Path(__file__).parent / "data" / "faults" / "verdicts"
INPUTS = VERDICTS.with_name("inputs")
TWO_AREA = Path(__file__).parents[1] / "examples" / "two-area"


def files_of(name="two-area"):
    """The raw and the dyr file of that name, or the two-area example's where there is none."""
    paths = (VERDICTS / f"{name}{suffix}" for suffix in (".raw", ".dyr"))
    return [path if path.exists() else TWO_AREA / f"two-area{path.suffix}" for path in paths]


def grid_of(name="two-area", **options):
    raw, dyr = files_of(name)
    return sf.read_grid(raw, dyr=dyr, **options)


def rows_of(result):
    """Each row of a screening as a dict, by its id."""
    columns = {name: result[name].tolist() for name in result.columns}
    return {id: {name: columns[name][k] for name in columns} for k, id in enumerate(columns["id"])}

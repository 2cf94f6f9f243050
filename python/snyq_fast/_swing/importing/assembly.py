"""From a grid and its dynamic records to a case."""

import math

import numpy as np

from ..._grid.flow_case import FlowCase
from ..._notes import Notes, counted, pointing_to_full_order
from ..case import Bus, Case
from . import coupling
from .machines import Machine

# The radius, as a share of the slowest mode. The rest is room for what the estimate leaves out.
RADIUS_SHARE = 0.8


def _note_network(grid: FlowCase, notes: Notes) -> None:
    for start in grid.branches.start[grid.branches.impedance.imag < 0]:
        topic = "negative reactances are kept, so a certificate first checks 0 ⪯ L ⪯ diag(γ)"
        notes.add(topic, "branch", grid.names[start])
    islands = int(grid.parts().max()) + 1
    if islands > 1:
        notes.say(f"the grid has {counted(islands, 'island')} with machines, and all are kept")


def _radius(modes: dict[str, float | None], has_modes: bool, notes: Notes) -> float:
    if not has_modes:
        return 0.0
    found = {model: mode for model, mode in modes.items() if mode}
    if len(found) < len(modes):
        missing = " or the ".join(model for model in modes if model not in found)
        notes.say(f"the {missing} network gives no slowest oscillation, so the radius is 0")
        return 0.0
    radius = float(f"{RADIUS_SHARE * min(found.values()):.3g}")
    lossless, classical = (found[model] / math.tau for model in ("lossless", "classical"))
    notes.say(
        f"the slowest mode is near {lossless:.3g} Hz on the lossless network and "
        f"{classical:.3g} Hz with losses and impedance loads; the import set the radius below "
        f"both, at {radius:g} rad/s, and a verdict says nothing of slower modes"
    )
    return radius


def case_of(
    grid: FlowCase, machines: list[Machine], model: str, nominal_hz: float, name: str, notes: Notes
) -> Case:
    _note_network(grid, notes)
    couplings = {
        "lossless": coupling.lossless(grid, machines),
        "classical": coupling.classical(grid, machines),
    }
    modes = {key: each.slowest_mode(machines, nominal_hz) for key, each in couplings.items()}
    islands = np.unique(grid.parts()[[machine.bus for machine in machines]])
    radius = _radius(modes, len(machines) > len(islands), notes)
    chosen = couplings[model]
    if model == "classical":
        chosen = coupling.compacted(chosen, len(machines))
    buses = (*(machine.plant for machine in machines), *map(Bus, chosen.names[len(machines) :]))
    return Case(
        buses,
        chosen.lines(),
        nominal_hz=nominal_hz,
        radius_rad_s=radius,
        warnings=pointing_to_full_order(notes.texts()),
        name=name,
    )

"""From a power flow case and its dyr records to all that the engine knows of a grid."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._devices.generator import Generator
from .._devices.records import Record
from .._errors import InputError
from .._notes import Notes, counted
from .assembly import compiled, units_of
from .flow_case import without_islands_beyond
from .plants import LeftOut, members_of, plants_of_members, without_source
from .power_flow import branch_admittances, elimination_order
from .wiring import DEAD_BANDS, Plant, Setting, Unmodelled, wired

# The power of the voltage that a load follows.
LOAD_EXPONENTS = {"impedance": 2.0, "current": 1.0, "power": 0.0}
# With more of the generation than this in units that lost their machine, no pass is founded.
_MOST_LOST = 0.05
# Equal reactive limits fix a unit's Mvar if its output is this near them, as a share of its rating.
_FIXED = 0.01
_MOST_MODELS_NAMED = 3


class Variant(NamedTuple):
    """A plant, which takes part while all of `running` run and none of `stopped` does."""

    plant: Plant
    running: Sequence[int]
    stopped: Sequence[int]


def other_dead_bands(setting: Setting) -> Setting:
    return setting._replace(dead_bands=DEAD_BANDS[1 - DEAD_BANDS.index(setting.dead_bands)])


def _variants(setting: Setting, plant: Plant) -> Iterator[Variant]:
    """Units that share a control are wired anew for each set of them that an outage leaves."""
    units = units_of(plant)
    yield Variant(plant, units, ())
    for size in range(1, len(units)):
        for running in itertools.combinations(units, size):
            staying = [member for member in plant.members if member.place in running]
            stopped = [unit for unit in units if unit not in running]
            for smaller in plants_of_members(setting, staying, []):
                yield Variant(smaller, running, stopped)


def _has_fixed_mvar(unit: Generator) -> bool:
    near = abs(unit.power_mva.imag - unit.max_mvar) <= _FIXED * abs(unit.rating_mva)
    return unit.min_mvar == unit.max_mvar and near


@dataclass(frozen=True, eq=False)
class GridModel:
    """Its properties are the fields of `Model` in `cpp/src/grid/model.hpp`."""

    setting: Setting
    variants: tuple[Variant, ...]
    load_exponent: float
    reactive_limits: bool
    caveats: tuple[str, ...]
    unfounded: str

    @property
    def base_mva(self) -> float:
        return self.setting.case.base_mva

    @property
    def is_flat(self) -> bool:
        """Whether no voltages are stored."""
        return bool(np.all(self.setting.case.voltage == 1))

    @property
    def buses(self) -> Iterator[tuple[Any, ...]]:
        case = self.setting.case
        setpoint, is_star_point = abs(case.voltage), np.ones(len(case.names), bool)
        for generator in case.running() if self.is_flat else ():
            setpoint[generator.bus] = generator.setpoint_pu or 1.0
        is_star_point[[bus.place for bus in case.buses if bus.place >= 0]] = False
        columns = case.voltage, setpoint, case.shunt, case.load, case.current_load, case.slack
        columns = (*columns, is_star_point, elimination_order(case))  # type: ignore[assignment]
        return zip(case.names, *(column.tolist() for column in columns), strict=True)

    @property
    def branches(self) -> Iterator[tuple[Any, ...]]:
        branches = self.setting.case.branches
        columns = branches.start, branches.end, branch_admittances(branches)
        return zip(*(column.tolist() for column in columns), strict=True)

    @property
    def units(self) -> Iterator[tuple[Any, ...]]:
        plants = [variant.plant for variant in self.variants]
        modelled = {place for plant in plants for place in units_of(plant)}
        infinite = {plant.members[0].place for plant in plants if plant.infinite}
        for place, unit in enumerate(self.setting.case.generators):
            holds = place in modelled or bool(unit.setpoint_pu)
            yield (
                unit.bus if unit.in_service else 0,
                unit.in_service,
                unit.power_mva / self.base_mva,
                abs(unit.rating_mva) or 1.0 if unit.in_service else 1.0,
                unit.min_mvar / self.base_mva,
                unit.max_mvar / self.base_mva,
                holds and not _has_fixed_mvar(unit),
                place not in infinite and not unit.network_device,
                place in infinite,
            )

    @property
    def plants(self) -> list[_core.Plant]:
        return [compiled(*variant) for variant in self.variants]

    @property
    def other_dead_bands(self) -> str:
        return other_dead_bands(self.setting).dead_bands

    @property
    def other_plants(self) -> list[_core.Plant]:
        if not any(variant.plant.has_dead_band for variant in self.variants):
            return []
        other = other_dead_bands(self.setting)
        return [
            compiled(wired(other, plant.members) if plant.has_dead_band else plant, *conditions)
            for plant, *conditions in self.variants
        ]


def _generated(units: Iterable[Generator]) -> float:
    return sum(max(unit.power_mva.real, 0.0) for unit in units if unit.in_service)


def _wired_plants(
    setting: Setting, records: Sequence[Record], notes: Notes
) -> tuple[Setting, list[Plant], LeftOut, float]:
    """The setting has lost the islands that no machine holds.

    The figure is the MW of the units whose machine or converter record could not be modelled.
    """
    case = setting.case
    left_out: LeftOut = []
    members = members_of(case.generators, records, notes, left_out)
    plants = plants_of_members(setting, members, left_out)
    formed = [m.generator.bus for plant in plants if plant.forms_grid for m in plant.members]
    if not formed:
        first = min(left_out, key=lambda refusal: refusal.record.line, default=None)
        raise InputError(
            "has no machine that can be modelled; the dyr file needs a record such as GENROU or "
            "GENCLS for a generator in service" + (f" ({first})" if first else "")
        )
    lost = _generated(case.generators[k] for k in without_source(case.generators, plants, left_out))
    live = without_islands_beyond(case, formed, notes)
    if live is not case:
        # The places of buses have moved, so the plants are wired again.
        setting, left_out = setting._replace(case=live), []
        members = members_of(live.generators, records, Notes(), left_out)
        before = {record for plant in plants for record in plant.records}
        plants = plants_of_members(setting, members, left_out)
        for record in before.difference(*(plant.records for plant in plants)):
            left_out.append(Unmodelled(record, "its island has no machine"))
    return setting, plants, sorted(left_out, key=lambda refusal: refusal.record.line), lost


def _caveats(bare: Sequence[Generator], left_out: LeftOut, whole_mw: float) -> Iterator[str]:
    if left_out:
        models = Counter(refusal.record.model for refusal in left_out)
        named = [name for name, _ in models.most_common(_MOST_MODELS_NAMED)]
        more = " and others" if len(models) > len(named) else ""
        yield f"{counted(len(left_out), 'dyr record')} left out ({', '.join(named)}{more})"
    if bare:
        total = sum(abs(unit.power_mva.real) for unit in bare)
        size = f"{total:.0f} MW, {_generated(bare) / whole_mw:.0%} of the generation"
        yield f"{counted(len(bare), 'generator')} without a model ({size})"


def _unfounded(share: float) -> str:
    words = f"units with {share:.0%} of the generation lost their machine or converter record"
    return words if share > _MOST_LOST else ""


def grid_model(
    setting: Setting, records: Sequence[Record], notes: Notes, loads: str, reactive_limits: bool
) -> tuple[GridModel, LeftOut]:
    whole = setting.case
    setting, plants, left_out, lost_mw = _wired_plants(setting, records, notes)
    generators = setting.case.generators
    modelled = {place for plant in plants for place in units_of(plant)}
    bare = [unit for k, unit in enumerate(generators) if unit.in_service and k not in modelled]
    for unit in bare:
        topic = "without a machine or converter model, so taken as negative loads"
        notes.add(topic, "generator", unit.label)
    bare = [unit for unit in bare if not unit.network_device]
    whole_mw = _generated(whole.generators) or 1.0
    caveats = list(_caveats(bare, left_out, whole_mw))
    apart_mw = _generated(whole.generators) - _generated(generators)
    if apart := len(whole.names) - len(setting.case.names):
        caveats.append(
            f"{counted(apart, 'bus')} with {apart_mw:.0f} MW of generation left out, as their "
            "island has no machine that is modelled"
        )
    model = GridModel(
        setting,
        tuple(variant for plant in plants for variant in _variants(setting, plant)),
        LOAD_EXPONENTS[loads],
        reactive_limits,
        (*caveats, *notes.caveats(), *dict.fromkeys(c for p in plants for c in p.caveats)),
        _unfounded(lost_mw / whole_mw),
    )
    return model, left_out

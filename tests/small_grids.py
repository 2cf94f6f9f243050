"""Small grids that write their own raw and dyr text, and know their modes by the slow reference.

grid = three_machines(record("GENROU"), record("EXST1", ka=200))
sf.read_grid(*grid.write(tmp_path)), or just grid.read(tmp_path)
request = Request(bus=4, power_mw=50, frequency=[([100], [0.002, 0.12, 1], 0.1)])
grid.roots([request]), growing(grid.roots()), request_table([request])

@given(grids_with_requests())
"""

from dataclasses import dataclass, field

import numpy as np
import scipy.optimize
from hypothesis import assume
from hypothesis import strategies as st

import snyq_fast as sf
from reference import full_order
from reference.full_order_blocks import MODELS
from reference.full_order_stabilisers import METER_S

# Rounding splits the double root at the origin by up to about this much.
ORIGIN = 1e-4


@dataclass(frozen=True)
class Record:
    model: str
    values: dict

    def __repr__(self):
        typical = MODELS[self.model].typical
        changes = [f"{key}={x!r}" for key, x in self.values.items() if x != typical[key]]
        return f"record({', '.join([repr(self.model), *changes])})"


def record(model, *in_order, **changes):
    """A dyr record with typical values, but for those given in order or by name."""
    typical = MODELS[model].typical
    assert set(changes) <= set(typical), set(changes) - set(typical)
    given = dict(zip(typical, in_order, strict=True)) if in_order else {}
    return Record(model, typical | given | changes)


def models(role):
    return [name for name, model in MODELS.items() if model.role == role]


@dataclass(frozen=True)
class Plant:
    """One to a bus. `ra` and `xs` are the raw file's source impedance."""

    bus: int
    mw: float
    records: list
    base_mva: float = 200.0
    voltage: float = 1.02
    ra: float = 0.0
    xs: float = 0.25

    @property
    def is_machine(self):
        return self.records[0].model.startswith("GEN")


@dataclass(frozen=True)
class Line:
    """Per unit on 100 MVA. With a tap, at `start`, it is a transformer and has no charging."""

    start: int
    end: int
    x: float
    r: float = 0.0
    b: float = 0.0
    tap: float = 1.0


@dataclass(frozen=True)
class Load:
    bus: int
    mw: float
    mvar: float = 0.0


@dataclass(frozen=True)
class Request:
    """A loop is a list of terms `(num, den)` or `(num, den, delay)`, in MW/Hz or Mvar/pu."""

    bus: int
    power_mw: float = 0.0
    reactive_mvar: float = 0.0
    frequency: list = field(default_factory=list)
    voltage: list = field(default_factory=list)


@dataclass(frozen=True)
class SmallGrid:
    """Buses are numbered from 1, and named B1, B2 and so on. The first plant is the swing."""

    plants: list
    lines: list
    loads: list
    nominal_hz: float = 60.0

    @property
    def buses(self):
        return max(max(line.start, line.end) for line in self.lines)

    def roots(self, requests=(), loads="impedance", shaft="torque"):
        """All eigenvalues, with every one of `requests` connected. May raise `NoFlow`."""
        return full_order.roots(self, requests, loads, shaft)

    def raw(self):
        """A version 33 file that stores the solved flow."""
        voltage, output = full_order.power_flow(self)
        kinds = {plant.bus: 2 for plant in self.plants} | {self.plants[0].bus: 3}
        buses = [
            f"{k},'B{k}',230.0,{kinds.get(k, 1)},1,1,1,{abs(v):.15g},{np.angle(v, deg=True):.15g}"
            for k, v in enumerate(voltage, 1)
        ]
        loads = [
            f"{load.bus},'{k}',1,1,1,{load.mw},{load.mvar},0,0,0,0,1,1"
            for k, load in enumerate(self.loads, 1)
        ]
        plants = [
            f"{plant.bus},'1',{power.real:.15g},{power.imag:.15g},9999,-9999,{plant.voltage},0,"
            f"{plant.base_mva},{plant.ra},{plant.xs},0,0,1,1,100,9999,-9999,1,1"
            for plant in self.plants
            for power in [100 * output[plant.bus - 1]]
        ]
        lines, transformers = [], []
        for k, line in enumerate(self.lines, 1):
            ends = f"{line.start},{line.end}"
            if line.tap == 1:
                lines.append(f"{ends},'{k}',{line.r},{line.x},{line.b},0,0,0,0,0,0,0,1,1,0,1,1")
            else:
                transformers += [f"{ends},0,'{k}',1,1,1,0,0,2,'T{k}',1,1,1"]
                transformers += [f"{line.r},{line.x},100"]
                transformers += [f"{line.tap},0,0,0,0,0,0,0,1.1,0.9,1.1,0.9,33,0,0,0,0", "1,0"]
        text = [f"0,100.0,33,0,0,{self.nominal_hz}", "A small grid", ""]
        for section in (buses, loads, [], plants, lines, transformers, *[[]] * 12):
            text += [*section, "0 /"]
        return "\n".join([*text, "Q", ""])

    def dyr(self):
        return "".join(
            f"{plant.bus} '{r.model}' 1 {' '.join(f'{x:.17g}' for x in r.values.values())} /\n"
            for plant in self.plants
            for r in plant.records
        )

    def write(self, folder):
        """The paths of the raw and the dyr file."""
        raw, dyr = folder / "small.raw", folder / "small.dyr"
        raw.write_text(self.raw(), encoding="utf-8")
        dyr.write_text(self.dyr(), encoding="utf-8")
        return raw, dyr

    def read(self, folder, **options):
        raw, dyr = self.write(folder)
        return sf.read_grid(raw, dyr=dyr, **options)


def request_table(requests):
    """CSV text, with the ids R1, R2 and so on."""
    rows = ["id,bus,power_mw,reactive_mvar,model,loop,num,den,delay_s"]
    for k, request in enumerate(requests, 1):
        first = f"{request.bus},{request.power_mw},{request.reactive_mvar}"
        terms = [("frequency", *term) for term in request.frequency]
        terms += [("voltage", *term) for term in request.voltage]
        for loop, num, den, *delay in terms or [("frequency", [0], [1])]:
            polynomials = ",".join(" ".join(map(str, part)) for part in (num, den))
            rows.append(f"R{k},{first},transfer_function,{loop},{polynomials},{sum(delay)}")
            first = ",,"
    return "\n".join([*rows, ""])


def growing(roots):
    """How many roots lie right of the axis, without those at the origin."""
    return int(np.sum((roots.real > 0) & (np.abs(roots) > ORIGIN)))


def clear_of_axis(roots, margin=1e-3):
    """Whether the count is beyond doubt. Use it in `assume`."""
    return bool(np.all((np.abs(roots.real) > margin) | (np.abs(roots) < ORIGIN)))


def assert_same_roots(found, grid, **options):
    """Either side may also hold the pole of a lag that is cancelled or idle, but nothing else."""
    fewer, more = sorted([np.asarray(found), grid.roots(**options)], key=len)
    distance = np.abs(fewer[:, None] - more) / (1 + np.abs(more))
    rows, columns = scipy.optimize.linear_sum_assignment(distance)
    # Rounding scatters the poles of n equal lags by its nth root, so this is only a first look.
    assert distance[rows, columns].max() < 0.02, (np.sort(fewer), np.sort(more))
    values = [x for plant in grid.plants for r in plant.records for x in r.values.values()]
    lags = -1 / np.array([METER_S, *(x for x in values if x > 0)])
    idle = []
    for extra in np.delete(more, columns):
        idle.append(lags[np.abs(lags - extra).argmin()])
        assert abs(idle[-1] / extra - 1) < 0.02, extra
    # The characteristic polynomial is not scattered.
    s = 0.01 + 1j * np.geomspace(0.03, 300, 40)[:, None]
    ratio = np.exp(np.log(s - np.append(fewer, idle)).sum(1) - np.log(s - more).sum(1))
    np.testing.assert_allclose(ratio, 1, atol=1e-6)


def three_machines(*records, **plant):
    """Buses 1 to 3 have plants, and 4 and 5 loads. The records, if any, are those of bus 2."""
    usual = [record("GENROU"), record("SEXS"), record("TGOV1")]
    plants = [
        Plant(1, 0.0, [record("GENROU", h=6, td1=7), record("SEXS", k=50), record("TGOV1")], 400.0),
        Plant(2, **{"mw": 140.0, "records": list(records) or usual, "ra": 0.003} | plant),
        Plant(3, 90.0, [record("GENCLS")], 150.0, 1.01),
    ]
    lines = [Line(4, 1, 0.04, tap=1.02), Line(2, 5, 0.07, 0.002), Line(3, 5, 0.1)]
    lines += [Line(4, 5, 0.2, 0.02, 0.1), Line(4, 5, 0.3, 0.03, 0.1)]
    return SmallGrid(plants, lines, [Load(4, 300.0, 60.0), Load(5, 130.0, 30.0)])


def _random_plant(rng, bus, delays):
    def draw(low, high):
        return round(float(rng.uniform(low, high)), 3)

    def pick(names):
        return str(rng.choice(names))

    machine = pick(["GENCLS", "GENROU", "GENROU", "GENROE", "GENSAL", "GENSAE"])
    records = [record(machine, h=draw(2.5, 7), d=draw(0.5, 3))]
    if machine != "GENCLS" and rng.random() < 0.9:
        exciter = pick(EXCITERS)
        gain = next(key for key in ("k", "ka", "kpr") if key in MODELS[exciter].typical)
        records.append(record(exciter, **{gain: MODELS[exciter].typical[gain] * draw(0.4, 2.5)}))
        if rng.random() < 0.6:
            stabiliser = pick(list(STABILISER_GAINS))
            gain = STABILISER_GAINS[stabiliser]
            # A wrong sign, or too much gain, is the commonest cause of a growing mode here.
            size = MODELS[stabiliser].typical[gain] * draw(-12, 12)
            records.append(record(stabiliser, **{gain: size}))
    # The swing plant always has a governor, so that the root at the origin is single.
    if bus == 1 or rng.random() < 0.6:
        governor = pick(GOVERNORS)
        late = {"teng": draw(0.02, 0.3)} if governor == "GGOV1" and delays else {}
        records.append(record(governor, **late))
    base = round(draw(150, 400))
    return Plant(bus, round(base * draw(0.45, 0.75)), records, base, draw(1, 1.04), draw(0, 0.004))


# Named, so that a new model does not change the seeded grids.
EXCITERS = """SEXS SCRX EXST1 ESST1A ESST3A ESST4B EXPIC1 IEEEX1 EXDC2 ESDC1A
    ESDC2A IEEET1 IEEET2 DC4B ESAC1A EXAC1 EXAC2 ESAC6A""".split()  # noqa: SIM905
GOVERNORS = ["TGOV1", "GAST", "HYGOV", "IEEEG1", "IEESGO", "GGOV1"]
STABILISER_GAINS = {"IEEEST": "ks", "ST2CUT": "k1", "STAB1": "k_t", "STAB2A": "k4"}
STABILISER_GAINS |= {"PSS2A": "ks1", "PSS2B": "ks1"}


def random_grid(rng, delays=False):
    """Two to four plants, each behind a transformer to one of two to four load buses."""
    count, hubs = (int(n) for n in rng.integers(2, 5, size=2))
    plants = [_random_plant(rng, bus, delays) for bus in range(1, count + 1)]
    first = count + 1
    lines = [
        Line(first + k % hubs, k + 1, round(14 / plant.base_mva, 4), tap=1 + 0.01 * (k % 3))
        for k, plant in enumerate(plants)
    ]
    for k in range(hubs if hubs > 2 else 1):
        x = round(float(rng.uniform(0.04, 0.2)), 3)
        lines.append(Line(first + k, first + (k + 1) % hubs, x, round(x / 10, 4), 0.05))
    demand = rng.dirichlet([4.0] * hubs) * sum(plant.mw for plant in plants)
    loads = [Load(first + k, round(mw), round(0.15 * mw)) for k, mw in enumerate(demand)]
    return SmallGrid(plants, lines, loads, float(rng.choice([50, 60])))


def random_request(rng, grid, power=True, delays=True):
    """A filtered frequency loop, a voltage loop or both, from harmless to far too strong."""

    def draw(low, high):
        return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.3g}")

    def delay():
        return draw(0.02, 0.3) if delays and rng.random() < 0.7 else 0.0

    lag, loops = draw(0.03, 0.5), rng.integers(4)
    frequency = [([draw(100, 10000)], [round(0.02 * lag, 8), round(0.02 + lag, 8), 1.0], delay())]
    voltage = [([draw(300, 30000)], [draw(0.2, 3), 1.0], delay())]
    moves = power and rng.random() < 0.5
    return Request(
        int(rng.integers(1, grid.buses + 1)),
        draw(5, 50) * int(rng.choice([-1, 1, 1])) if moves else 0.0,
        round(float(rng.uniform(-10, 10)), 1) if moves else 0.0,
        frequency if loops != 0 else [],
        voltage if loops < 2 else [],
    )


def _is_sound(grid, requests):
    try:
        return np.abs(full_order.power_flow(grid, requests)[0]).min() > 0.85
    except full_order.NoFlow:
        return False


@st.composite
def grids_with_requests(draw, count=3, power=True, delays=True):
    """`(grid, requests)`. The flow solves with no request, with each alone, and with all."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    grid = random_grid(rng, delays)
    requests = [random_request(rng, grid, power, delays) for _ in range(count)]
    assume(all(_is_sound(grid, some) for some in [[], requests, *([r] for r in requests)]))
    return grid, requests


def grids(delays=False):
    return grids_with_requests(0, delays=delays).map(lambda pair: pair[0])

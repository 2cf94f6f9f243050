"""The governors, against ANDES and against their block diagrams as differential equations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import snyq_fast as sf
from grid_peers import SAMPLES, governor_response_by_andes, linearised_by_andes
from snyq_fast._devices.named.catalogue import MODELS
from snyq_fast._devices.named.governors import GOVERNORS

POINTS = [0.01j, 0.3j, 2j, 0.5 + 7j, 40j]

# Three for each run of ANDES, for machines of 300, 200 and 100 MVA. The last is on the system's
# base, as ANDES 2.0 converts neither IEESGO's gain nor HYGOV's water column from the machine's.
# Its HYGOV also lacks the integrator's factor 1 / (r Tr), so that product is 1 here.
RECORDS = [
    (
        "'TGOV1' 1 0.05 0.49 33 0 2.1 7 0.3",
        "'GAST' 1 0.047 0.4 0.1 3 5 2 5 0 0.2",
        "'HYGOV' 1 0.06 0.25 4 0.05 0.2 99 5 0 1.3 1.0577 0.5 0.1",
    ),
    (
        "'IEEEG1' 1 0 0 20 0.2 0.1 0.3 1 -1 5 0 0.25 0.3 0 7 0.25 0 0.5 0.3 0 0.4 0.15 0",
        "'IEEEG1' 1 0 0 20 0.1 0 0.2 1 -1 5 0 0.1 0 0 0 0 0 0 0.3 0 8.72 0.7 0",
        "'IEESGO' 1 0.2 0.1 0.5 0.12 5 0.5 20 0.59 0.43 99 0",
    ),
]


@pytest.mark.parametrize("records", RECORDS)
def test_records_give_the_responses_that_andes_linearises(records, tmp_path):
    raw, dyr = SAMPLES / "small.raw", tmp_path / "small.dyr"
    dyr.write_text("".join(f"{k} 'GENCLS' 1 4 1 /\n{k} {r} /\n" for k, r in enumerate(records, 1)))
    case, system = sf.import_grid(raw, dyr=dyr), linearised_by_andes(raw, dyr)
    for machine, record in enumerate(records):
        (device,) = case.buses[machine].devices
        assert device.model == record.split("'")[1].lower()
        expected = [governor_response_by_andes(system, machine, s) for s in POINTS]
        np.testing.assert_allclose(device(POINTS), expected, rtol=1e-4)


def linearised(equations, rest, s):
    """Of `T x' = f(x, input)`, where the last entry of x is the output, by complex steps."""
    times, residual = equations(np.array(rest, complex), 0.0)
    np.testing.assert_allclose(residual, 0, atol=1e-12)
    steps = 1e-30j * np.eye(len(rest) + 1)
    slopes = np.array([equations(rest + step[:-1], step[-1])[1] for step in steps]).imag.T * 1e30
    return slopes[:, :-1] - s * np.diag(times), slopes[:, -1]


def hygov_by_diagram(p, s):
    power = p["power_mw"] / p["base_mva"]
    rest = power / p["at_pu"] + p["qnl_pu"]

    def equations(x, speed):
        error, integral, gate, flow, output = x
        order = integral + error / p["r_temporary_pu"]
        head = (flow / gate) ** 2
        turbine = p["at_pu"] * head * (flow - p["qnl_pu"]) - p["dturb_pu"] * gate * speed
        times = [p["tf_s"], p["r_temporary_pu"] * p["tr_s"], p["tg_s"], p["tw_s"], 0]
        filtered = p["r_pu"] * (rest - order) - speed - error
        return times, [filtered, error, order - gate, 1 - head, turbine - output]

    matrix, drive = linearised(equations, [0, rest, rest, rest, power], s)
    return np.linalg.solve(matrix, drive)[-1] * p["base_mva"] / p["nominal_hz"]


def ggov1_by_diagram(p, s):
    """With the rotor: the electrical power is the input, and F follows from the speed."""
    power = p["power_mw"] / p["base_mva"]
    rest = power / p["kturb_pu"] + p["wfnl_pu"]

    def equations(x, extra_load):
        measured, reset, integral, rate, order, valve, burnt, delayed, lag, lead, error, speed = x
        feedback = {1: measured - power, 0: 0, -1: valve - rest, -2: order - rest}[p["rselect"]]
        # The derivative's filter is a state, and its input is differentiated below.
        controller = p["kpgov_pu"] * error + p["kigov_per_s"] * integral + p["kdgov_s"] * rate
        fuel = valve * (1 + speed * p["flag"])
        shaft = lag + p["tc_s"] * lead - max(p["dm_pu"], 0) * speed
        times = [p["tpelec_s"], 1, 1, p["tdgov_s"], 0, p["tact_s"], 0, 0, p["tb_s"], 0, 0]
        return [*times, 2 * p["h_s"]], [
            power + extra_load - measured,
            power - measured,
            error,
            -rate,
            rest + controller - order,
            order - valve,
            p["kturb_pu"] * (fuel - p["wfnl_pu"]) - burnt,
            burnt - delayed,
            delayed - lag,
            -lead,
            p["kimw_per_s"] * reset - speed - p["r_pu"] * feedback - error,
            shaft - power - extra_load - p["d_pu"] * speed,
        ]

    state = [power, 0, 0, 0, rest, rest, power, power, power, 0, 0, 0]
    matrix, drive = linearised(equations, state, s)
    matrix[3, 10] += s
    matrix[9, 8] += s
    matrix[7, 6] *= np.exp(-s * p["teng_s"])
    speed_per_load = -np.linalg.solve(matrix, drive)[-1]
    per_unit = -1 / speed_per_load - 2 * p["h_s"] * s - p["d_pu"]
    return per_unit * p["base_mva"] / p["nominal_hz"]


def zero_or(low, high):
    return st.just(0.0) | st.floats(low, high)


BASE = {"base_mva": st.floats(20, 900), "nominal_hz": st.sampled_from([50, 60])}
GGOV1 = st.fixed_dictionaries(
    BASE
    | {"power_mw": zero_or(1, 20), "h_s": st.floats(1, 9), "kturb_pu": st.floats(0.5, 2)}
    | {"rselect": st.sampled_from([1, 0, -1, -2]), "flag": st.sampled_from([0, 1])}
    | {"r_pu": zero_or(0.02, 0.1), "kimw_per_s": zero_or(0.001, 0.01), "dm_pu": zero_or(-2, 2)}
    | {key: zero_or(0.1, 10) for key in ("kpgov_pu", "kigov_per_s", "kdgov_s", "d_pu")}
    | {f"{key}_s": zero_or(0.05, 2) for key in ("tpelec", "tdgov", "tact", "tb", "tc", "teng")}
    | {"wfnl_pu": zero_or(0.05, 0.3)}
).map(lambda p: p | {"teng_s": 0.0} if p["rselect"] == 1 or p["kimw_per_s"] else p)
TYPICAL_GGOV1 = {
    **{"base_mva": 100, "nominal_hz": 50, "power_mw": 70, "h_s": 4, "rselect": 1, "r_pu": 0.04},
    **{"tpelec_s": 1, "kpgov_pu": 10, "kigov_per_s": 2, "tdgov_s": 1, "tact_s": 0.5},
    **{"kturb_pu": 1.5, "wfnl_pu": 0.2, "tb_s": 0.1},
}


@given(GGOV1)
def test_ggov1_follows_its_block_diagram(parameters):
    expected = [ggov1_by_diagram(parameters, s) for s in POINTS]
    device = sf.Device("ggov1", **parameters)
    np.testing.assert_allclose(device(POINTS), expected, rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("rselect", [0, -1, -2])
def test_ggov1_keeps_its_engine_delay_exact(rselect):
    changes = {"rselect": rselect, "teng_s": 0.3, "flag": 1, "dm_pu": 0.5, "kdgov_s": 1}
    device = sf.Device("ggov1", **TYPICAL_GGOV1 | changes)
    expected = [ggov1_by_diagram(device.parameters, s) for s in POINTS]
    np.testing.assert_allclose(device(POINTS), expected, rtol=1e-9)


@given(
    st.fixed_dictionaries(
        BASE
        | {"power_mw": zero_or(1, 20), "r_pu": zero_or(0.02, 0.1), "dturb_pu": zero_or(0.1, 1)}
        | {key: st.floats(0.05, 2) for key in ("r_temporary_pu", "tr_s", "at_pu", "qnl_pu")}
        | {key: zero_or(0.05, 3) for key in ("tf_s", "tg_s", "tw_s")}
    )
)
def test_hygov_follows_its_block_diagram(parameters):
    expected = [hygov_by_diagram(parameters, s) for s in POINTS]
    np.testing.assert_allclose(sf.Device("hygov", **parameters)(POINTS), expected, rtol=1e-8)


@pytest.mark.parametrize("rselect", [1, 0, -1, -2])
@pytest.mark.parametrize(
    "zeros",
    [
        ["kigov_per_s"],
        ["kigov_per_s", "tdgov_s", "tb_s", "tpelec_s", "tact_s"],
        ["kigov_per_s", "kpgov_pu"],
        ["kigov_per_s", "r_pu"],
    ],
)
def test_a_zero_gain_leaves_no_integrator_behind(rselect, zeros):
    parameters = TYPICAL_GGOV1 | {"rselect": rselect} | dict.fromkeys(zeros, 0)
    for term in sf.Device("ggov1", **parameters)._terms:
        assert all(np.roots(term.den).real < -0.01)


@pytest.mark.parametrize(
    ("model", "parameters"),
    [
        ("tgov1", {"r_pu": 0.05, "t1_s": 0, "t2_s": 0, "t3_s": 0}),
        ("gast", {"r_pu": 0.05, "t1_s": 0, "t2_s": 0}),
        ("ieeeg1", {"k_pu": 20, "k1_pu": 0.3, "k5_pu": 0.7}),
        ("ieesgo", {"k1_pu": 20, "k2_pu": 0.7, "k3_pu": 0.4}),
    ],
)
def test_with_no_time_constants_a_governor_is_a_droop(model, parameters):
    device = sf.Device(model, base_mva=300, nominal_hz=60, **parameters)
    np.testing.assert_allclose(device(POINTS), 300 / 60 / 0.05)


@pytest.mark.parametrize(
    "changes", [{"teng_s": 0.1}, {"rselect": 2}, {"rselect": 0.5}, {"flag": 2}]
)
def test_ggov1_refuses_what_it_cannot_hold(changes):
    with pytest.raises(sf.InputError, match=next(iter(changes))):
        sf.Device("ggov1", **TYPICAL_GGOV1 | changes)


@pytest.mark.parametrize("model", [governor.name for governor in GOVERNORS])
def test_columns_give_the_same_terms_as_single_devices(model):
    random = np.random.default_rng(5)
    columns = {
        p.name: random.uniform(0.1, 2, 40) * (random.random(40) < 0.6 if p.allowed.holds(0) else 1)
        for p in MODELS[model].parameters
    }
    if model == "ggov1":
        columns |= {"rselect": random.integers(-2, 2, 40), "flag": random.integers(0, 2, 40)}
    together = MODELS[model].formulas(**columns)
    for row in range(40):
        alone = MODELS[model].formulas(**{key: float(c[row]) for key, c in columns.items()})
        for (num, den, delay), term in zip(together, alone, strict=True):
            picked = [np.broadcast_to(value, 40)[row] for value in (*num, *den, delay)]
            np.testing.assert_array_equal(picked, [*term[0], *term[1], term[2]])


NAMED = {
    "tgov1": {"r_pu": 0.05, "t1_s": 0.5, "t2_s": 2, "t3_s": 7},
    "gast": {"r_pu": 0.05, "t1_s": 0.4, "t2_s": 0.1},
    "ieeeg1": {"k_pu": 20, "t3_s": 0.3, "t4_s": 0.2, "t5_s": 7, "k1_pu": 0.3, "k3_pu": 0.7},
    "ieesgo": {"k1_pu": 20, "t3_s": 0.5, "t4_s": 0.2, "t5_s": 7, "k2_pu": 0.6},
    "hygov": {"power_mw": 70, "r_pu": 0.06, "r_temporary_pu": 0.4}
    | {"tr_s": 5, "tf_s": 0.05, "tg_s": 0.2, "tw_s": 1},
    "ggov1": TYPICAL_GGOV1 | {"rselect": -1, "teng_s": 0.1},
}


@pytest.mark.parametrize("model", NAMED)
def test_a_request_table_takes_it_by_name_as_it_takes_its_terms(model, nordic5, tmp_path):
    parameters = {"base_mva": 100, "nominal_hz": 50} | NAMED[model]
    terms = sf.Device(model, **parameters)._terms
    start = "id,gamma_mw_per_rad,kinetic_energy_mws,damping_mw_per_hz,model"
    named, spelled = [",".join([start, *parameters])], [f"{start},num,den,delay_s"]
    for damping in np.geomspace(1e-3, 10, 20):
        bus = f"D{damping},300,400,{damping}"
        named.append(",".join(map(str, [bus, model.upper(), *parameters.values()])))
        spelled += [f'{bus},transfer_function,"{[*n]}","{[*d]}",{delay}' for n, d, delay in terms]
    case, verdicts = sf.read_case(nordic5 / "hydro-wind-loads.toml"), []
    for rows in (named, spelled):
        (tmp_path / "requests.csv").write_text("\n".join(rows))
        verdicts.append(list(sf.screen(case, tmp_path / "requests.csv").verdict))
    assert verdicts[0] == verdicts[1]
    assert set(verdicts[0]) == {"certified", "not_certified"}

"""The blocks, the initialiser and its limits, through exciters that are written here."""

import numpy as np
import pytest

import snyq_fast as sf
from grid_equations import matrix_at
from small_grids import record, three_machines
from snyq_fast._devices import library
from snyq_fast._devices.language import (
    Role,
    at_rest,
    exponential_saturation,
    flags,
    look_up,
    model,
    numbers,
    quadratic_saturation,
    sqrt,
    where,
)
from snyq_fast._grid.assembly import unknown_names

S = 0.3 + 2j


@pytest.fixture
def with_exciter(tmp_path, monkeypatch):
    """Reads a grid whose exciter at bus 2 is a constant plus `wire(d, x, u)`, with x = ΔV."""
    known = library.models()

    def read(wire, whole=False):
        def trial(d, p, u):
            output = wire(d, u.voltage - at_rest(u.voltage), u)
            return output if whole else output + d.reference()

        added = {"TRIAL": model(Role.EXCITER, source="", check="")(trial)}
        monkeypatch.setattr(library, "models", lambda: {**known, **added})
        small = three_machines(record("GENROU"))
        raw, dyr = small.write(tmp_path)
        dyr.write_text(small.dyr() + "2 'TRIAL' 1 /")
        return sf.read_grid(raw, dyr=dyr)

    return read


def own_unknowns(grid):
    names = unknown_names(grid._bus_labels, grid._linear.plants)
    field = names.index("G2-1 GENROU d transient flux")
    return field, [k for k, name in enumerate(names) if "TRIAL" in name]


def gain_and_poles(grid, s=S):
    """ΔEfd / ΔV less the machine's own part, and the determinant of the exciter's rows."""
    field, own = own_unknowns(grid)
    matrix = matrix_at(grid._equations, s)
    inner = matrix[np.ix_(own, own)]
    gain = matrix[field, own] @ np.linalg.solve(inner, matrix[own, 3]) - matrix[field, 3]
    return gain, np.linalg.det(inner)


def loop(d, x, u):
    output = d.feedback()
    return d.close(output, 4 * (x - output))


def equation(d, x, u):
    state = d.state(0.0)
    return d.derive(state, 2.0, x - 3 * state)


def integrator_at_its_limit(d, x, u):
    return d.integrator(0.1 + x, 2.0, high=3 * u.voltage)


@pytest.mark.parametrize(
    ("wire", "gain", "poles"),
    [
        (lambda d, x, u: d.lag(x, 0.5, 3), 3 / (1 + 0.5 * S), 1 + 0.5 * S),
        (lambda d, x, u: d.lead_lag(x, 2, 5), (1 + 2 * S) / (1 + 5 * S), 1 + 5 * S),
        (lambda d, x, u: d.washout(x, 2, 5), 2 * S / (1 + 5 * S), 1 + 5 * S),
        (lambda d, x, u: d.pi(x, 2, 5), 2 + 5 / S, S),
        (lambda d, x, u: d.delay(x, 0.3), np.exp(-0.3 * S), 1),
        (
            lambda d, x, u: d.rational(x, [1, 0], [1, 2, 3]),
            S / (S**2 + 2 * S + 3),
            S**2 + 2 * S + 3,
        ),
        (equation, 1 / (2 * S + 3), 2 * S + 3),
        (loop, 0.8, 1),
        # None of these has a state.
        (lambda d, x, u: d.lag(x, 0, 3), 3, 1),
        (lambda d, x, u: d.pi(x, 2, 0) + d.integrator(x, 0), 2, 1),
        (lambda d, x, u: 0 * d.lag(x, 1) + d.lag(d.reference(), 1) + x, 1, 1),
        (lambda d, x, u: at_rest(d.integrator(x)) + x, 1, 1),
        # Curves, at V = 1.02.
        (lambda d, x, u: look_up(u.voltage, [(0, 0), (1, 1), (2, 4)]), 3, 1),
        (lambda d, x, u: look_up(u.voltage, [(0, 0), (1, 1)]), 0, 1),
        (lambda d, x, u: quadratic_saturation(u.voltage, 1, 1, 2, 2), 2 * 1.02, 1),
        (lambda d, x, u: exponential_saturation(u.voltage, 1, 1, 2, 4), 3 * 1.02**2, 1),
        (lambda d, x, u: where(u.voltage, x, sqrt(-u.voltage)), 1, 1),
    ],
)
def test_a_block_has_its_response_and_its_poles(with_exciter, wire, gain, poles):
    machine, _ = gain_and_poles(with_exciter(lambda d, x, u: 0.0))
    grid = with_exciter(wire)
    assert gain_and_poles(grid) == pytest.approx((machine + gain, poles))
    assert grid.warnings == grid.left_out == ()


@pytest.mark.parametrize(
    ("wire", "gain", "poles", "warning"),
    [
        (lambda d, x, u: d.limit(d.lag(x + 2, 1), high=1), 0, 1 + S, "active at rest"),
        (lambda d, x, u: d.lag(x + 2, 1, high=1), 0, 1, "active at rest"),
        (lambda d, x, u: d.lag(x, 1, low=2 * u.voltage), 2, 1, "active at rest"),
        (lambda d, x, u: d.limit(x, 0, 0), 0, 1, "active at rest"),
        (lambda d, x, u: d.high_gate(x, 5 * u.voltage), 5, 1, "active at rest"),
        (integrator_at_its_limit, 3, 1, "active at rest"),
        (lambda d, x, u: d.lag(x, 1, low=0), 1 / (1 + S), 1 + S, "on their edge"),
        (lambda d, x, u: d.dead_band(x, -0.1, 0.1), 1, 1, "dead bands are taken as open"),
    ],
)
def test_a_limit_that_bears_on_the_rest_is_named(with_exciter, wire, gain, poles, warning):
    machine, _ = gain_and_poles(with_exciter(lambda d, x, u: 0.0))
    grid = with_exciter(wire)
    assert gain_and_poles(grid) == pytest.approx((machine + gain, poles))
    (text,) = grid.warnings
    assert warning in text
    assert text.endswith("1 TRIAL at bus 2")


def test_a_limit_that_the_operating_point_must_pass_is_opened(with_exciter):
    def exciter(high):
        return lambda d, x, u: d.lag(d.reference() - x, 1, 50, high=high, name="Efd")

    free, tight = (with_exciter(exciter(high), whole=True) for high in (9, 1))
    assert gain_and_poles(tight) == pytest.approx(gain_and_poles(free))
    assert tight.warnings == (
        "the operating point lies outside these limits, so they are taken as free: "
        "1 TRIAL Efd limit at bus 2",
    )


def test_a_condition_settles_a_parameter(with_exciter):
    def wire(d, x, u):
        gain = d.reference()
        d.require(gain * u.voltage - 5.1)
        return gain * x

    machine, _ = gain_and_poles(with_exciter(lambda d, x, u: 0.0))
    assert gain_and_poles(with_exciter(wire))[0] == pytest.approx(machine + 5)


def unit_loop(d, x, u):
    output = d.feedback(name="output")
    return d.close(output, output + x)


@pytest.mark.parametrize(
    ("wire", "cause"),
    [
        (lambda d, x, u: d.integrator(x + 0.1, name="reset"), "its reset stays 0.1 per unit out"),
        (unit_loop, "its output is in a loop with no lag and a gain of 1"),
        (lambda d, x, u: sqrt(-u.voltage), "is not finite"),
    ],
)
def test_a_model_that_cannot_rest_is_an_error(with_exciter, wire, cause):
    with pytest.raises(sf.InputError, match=f"TRIAL at bus 2: is not at rest .*{cause}"):
        with_exciter(wire)


def test_a_short_record_lacks_the_fields_that_have_defaults():
    fields = numbers("A"), flags("B", default="1"), numbers("C")
    declared = model(Role.EXCITER, *fields, source="", check="")(loop)
    assert vars(declared.values(["2", "3D0"])) == {"a": 2, "b": 1, "c": 3}
    with pytest.raises(sf.InputError, match="B: must be one of 0, 1, got 2"):
        declared.values(["2", "2", "3"])

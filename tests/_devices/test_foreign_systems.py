"""python-control and scipy.signal systems wherever a transfer function goes."""

import subprocess
import sys

import control
import numpy as np
import pytest
from scipy import signal

import snyq_fast as sf

S = np.array([0.1j, 1 + 2j, 30j])
NUM, DEN = [3.0, 6.0], [1.0, 2.0, 5.0]
OURS = sf.TransferFunction(NUM, DEN)
MATRICES = [[-2.0, -5.0], [1.0, 0.0]], [[1.0], [0.0]], [[3.0, 6.0]], [[0.0]]
FACTORS = [-2], [-1 + 2j, -1 - 2j], 3
SYSTEMS = {
    "control tf": control.tf(NUM, DEN),
    "control tf of any time base": control.tf(NUM, DEN, None),
    "control zpk": control.zpk(*FACTORS),
    "control ss": control.ss(*MATRICES),
    "scipy tf": signal.TransferFunction(NUM, DEN),
    "scipy zpk": signal.ZerosPolesGain(*FACTORS),
    "scipy ss": signal.StateSpace(*MATRICES),
    "scipy lti": signal.lti(NUM, DEN),
}
USES = {
    "F": lambda x: sf.Agent(1.0, F=x),
    "R": lambda x: sf.Agent(1.0, R=x),
    "from_response": sf.Agent.from_response,
    "from_plant": lambda x: sf.Agent.from_plant(100.0, devices=[x]),
    "bus": lambda x: sf.Case([sf.Bus("a", 100.0, devices=[x])]).agents()[0],
    "right of an operator": lambda x: sf.TransferFunction([1], [1, 1], 0.1) * x + x - x,
    "left of an operator": lambda x: x - (x + x * sf.TransferFunction([1], [1, 1], 0.1)),
}


@pytest.mark.parametrize("use", USES.values(), ids=USES)
@pytest.mark.parametrize("system", SYSTEMS.values(), ids=SYSTEMS)
def test_a_system_acts_as_its_transfer_function(system, use):
    np.testing.assert_allclose(use(system)(S), use(OURS)(S), rtol=1e-12)


def test_a_state_space_system_keeps_its_hidden_mode_and_its_relative_degree():
    hidden = control.ss([[-1, 1], [0, 2]], [[1], [0]], [[1, 0]], 0)
    assert (0 + OURS * 0 + hidden).terms[-1][:2] == ((1, -2), (1, -1, -2))
    chain = np.diag([-0.1, -0.3, -0.7, -1.9]) + np.diag([0.1] * 3, -1)
    (term,) = (
        sf.TransferFunction(1, 1) * signal.lti(chain, np.eye(4)[:, :1], np.eye(4)[3:], 0)
    ).terms
    assert term.num == pytest.approx((1e-3,))


@pytest.mark.parametrize("states", [0, 1, 6, 12])
def test_a_dense_state_space_system_keeps_its_response(states):
    random = np.random.default_rng(states)
    shapes = (states, states), (states, 1), (1, states), (1, 1)
    system = control.ss(*(random.normal(size=shape) for shape in shapes))
    np.testing.assert_allclose(sf.Agent.from_response(system)(S), system(S), rtol=1e-9)


@pytest.mark.parametrize(
    ("system", "cause"),
    [
        (control.tf(NUM, DEN, 0.1), "discrete"),
        (control.tf(NUM, DEN, True), "discrete"),
        (control.ss(*MATRICES, 0.1), "discrete"),
        (signal.dlti(NUM, DEN), "discrete"),
        (signal.StateSpace(*MATRICES, dt=0.1), "discrete"),
        (signal.ZerosPolesGain(*FACTORS, dt=0.1), "discrete"),
        (control.tf([[NUM, NUM]], [[DEN, DEN]]), "MIMO"),
        (control.ss(-1, [[1, 1]], 1, 0), "MIMO"),
        (signal.StateSpace(-1, 1, [[1], [2]], [[0], [0]]), "MIMO"),
        (signal.TransferFunction([NUM, NUM], DEN), "MIMO"),
        (control.frd([1, 2], [1, 2]), "no polynomials"),
        (control.nlsys(lambda *_: 0, states=1, inputs=1, outputs=1), "no polynomials"),
        (signal.ZerosPolesGain([], [1j], 1), "real numbers"),
        (signal.StateSpace(np.nan, 1, 1, 0), "finite"),
        (signal.StateSpace(1e200 * np.eye(2), [[1], [1]], [[1, 1]], 0), "overflow"),
        (control.ss(-np.eye(65), np.ones((65, 1)), np.ones((1, 65)), 0), "limit"),
    ],
)
def test_other_systems_are_refused_by_name(system, cause):
    with pytest.raises(sf.InputError, match=f"^F.*{cause}"):
        sf.Agent(1.0, F=system)


def test_neither_library_is_loaded_to_refuse_something_else():
    code = (
        "import sys, snyq_fast as sf\n"
        "try: sf.Agent(1, F='text')\n"
        "except sf.InputError: print({'control', 'scipy', 'powerio'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "set()"

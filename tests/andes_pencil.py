"""ANDES 2.0 as a peer at full order: the generalised eigenvalues of its own Jacobians.

Its `EIG` routine mishandles zero time constants, so the pencil is solved here. Loads are
impedances, as ANDES makes them for time simulation.
"""

import runpy
import tempfile
import warnings
from contextlib import contextmanager
from dataclasses import dataclass
from types import SimpleNamespace
from unittest import mock

import numpy as np
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg

_generated = {}


@contextmanager
def _quiet_and_homeless():
    with (
        tempfile.TemporaryDirectory() as home,
        mock.patch.dict("os.environ", HOME=home, USERPROFILE=home),
        warnings.catch_warnings(),
        np.errstate(all="ignore"),
    ):
        warnings.simplefilter("ignore")
        yield home


@contextmanager
def parsed_by_andes(raw, dyr, added=()):
    """ANDES's system before its setup, with `added` pairs of a model's name and its fields.

    Left to itself it would spend minutes on code for all its models, and keep that in the user's
    home. This generates code for the models in use alone, once, in a scratch folder.
    """
    with _quiet_and_homeless() as home:
        import andes

        options = {"no_undill": True, "default_config": True, "no_output": True}
        system = andes.System(case=str(raw), addfile=str(dyr), **options)
        assert andes.io.parse(system)
        for name, fields in added:
            system.add(name, dict(fields))
        for name, model in system.models.items():
            # Its setup adds a frequency meter for each model that needs one.
            if (model.n or name == "BusFreq") and name not in _generated:
                model.prepare(quick=True, pycode_path=home)
                _generated[name] = SimpleNamespace(**runpy.run_path(f"{home}/{name}.py"))
        system.codegen._expand_pycode(SimpleNamespace(**_generated))
        system.with_calls = True
        # Its machines stay at 60 Hz, whatever the file says.
        for machines in (system.GENCLS, system.GENROU):
            machines.fn.v = [system.config.freq] * machines.n
        yield system


def _branch(lines, from_bus, to_bus, place=0):
    ends = zip(lines.bus1.v, lines.bus2.v, strict=True)
    return [k for k, pair in enumerate(ends) if set(pair) == {from_bus, to_bus}][place]


def started_by_andes(raw, dyr, *, lost_branch=None, injection=None):
    """ANDES's system at rest, after its own power flow.

    `lost_branch` is (from bus, to bus), and then its place among parallel ones, from 0.
    `injection` is (bus, MW) or (bus, MW, Mvar) of constant power. Every machine's output falls by
    the same factor to make room, and the swing bus takes the change in losses.
    """
    # A ZIP load replaces the PQ load that it names, and here is all constant power.
    added = []
    if injection:
        bus, power_mw, reactive_mvar = (*injection, 0.0)[:3]
        shares = {"kpp": 100, "kpi": 0, "kpz": 0, "kqp": 100, "kqi": 0, "kqz": 0}
        added = [("PQ", {"idx": "request", "bus": bus}), ("ZIP", {"pq": "request", **shares})]
    with parsed_by_andes(raw, dyr, added) as system:
        if lost_branch:
            system.Line.u.v[_branch(system.Line, *lost_branch)] = 0
        if injection:
            base = system.config.mva
            system.PQ.Vn.v[-1] = system.Bus.get("Vn", bus)
            system.PQ.p0.v[-1], system.PQ.q0.v[-1] = -power_mw / base, -reactive_mvar / base
            groups = (system.PV, system.Slack)
            factor = 1 - power_mw / base / sum(np.dot(group.p0.v, group.u.v) for group in groups)
            for group in groups:
                group.p0.v = [factor * output for output in group.p0.v]
        system.setup()
        system.PFlow.config.tol = 1e-10
        assert system.PFlow.run(), "ANDES's power flow failed"
        system.TDS.config.no_tqdm = 1
        system.TDS.init()
        assert system.TDS.test_ok, "ANDES did not start at rest"
        system.j_update(system.exist.pflow_tds)
    return system


@dataclass(frozen=True)
class Pencil:
    """`diag(mass) dx/dt = jacobian x`, over ANDES's states and then its algebraic variables."""

    jacobian: scipy.sparse.csc_array
    mass: np.ndarray
    names: list

    @classmethod
    def of(cls, system):
        from andes.linsolvers.scipy import spmatrix_to_csc

        dae = system.dae
        rows = [[dae.fx, dae.fy], [dae.gx, dae.gy]]
        blocks = [[spmatrix_to_csc(block) for block in row] for row in rows]
        jacobian = scipy.sparse.csc_array(scipy.sparse.bmat(blocks))
        return cls(jacobian, np.r_[dae.Tf, np.zeros(dae.m)], [*dae.x_name, *dae.y_name])

    def roots(self, shift=0.7):
        """All finite roots. Each is shift + 1 / μ, for μ an eigenvalue of (J - shift M)⁻¹ M."""
        mass = scipy.sparse.diags(self.mass, format="csc")
        states = np.flatnonzero(self.mass)
        factors = scipy.sparse.linalg.splu(scipy.sparse.csc_array(self.jacobian - shift * mass))
        inverted = scipy.linalg.eigvals(factors.solve(mass[:, states].toarray())[states])
        return shift + 1 / inverted[np.abs(inverted) > 1e-6]


def roots_by_andes(raw, dyr, **change):
    return Pencil.of(started_by_andes(raw, dyr, **change)).roots()


def frequency_hz(roots):
    return np.abs(np.imag(roots)) / (2 * np.pi)


def damping_ratio(roots):
    return -np.real(roots) / np.abs(roots)


def in_band(roots, low_hz=0.1, high_hz=2.5):
    """One root of each pair in the band, least damped first."""
    roots = np.asarray(roots)
    roots = roots[(roots.imag >= 2 * np.pi * low_hz) & (roots.imag <= 2 * np.pi * high_hz)]
    return roots[np.argsort(damping_ratio(roots))]

"""The dynamics of one bus, from power to angle."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Range
from .._devices.named.device import Device
from .._devices.named.device_model import per_radian, swing_formula
from .._devices.table import AgentTable, Packed, Role, Term, pack
from .._devices.transfer_function import as_transfer_function, checked_term, evaluate
from .._errors import InputError

_ONE = (1.0,)


def _terms_of(place: str, value: object) -> tuple[Term, ...]:
    if value is None:
        return ()
    if isinstance(value, Device):
        return value._terms
    return as_transfer_function(place, value).terms


@dataclass(frozen=True, init=False, repr=False)
class Agent:
    """g(s) = 1 / (s² inertia + s (damping + F(s)) + R(s)), in any consistent units.

    Call it to evaluate g. `name` is used in reasons and plots.
    """

    name: str | None
    # Inertia and damping are the first F term, unless the agent was given as g. Delays may be
    # negative here: a delay in the forward path of g is an advance in 1/g.
    _terms: tuple[tuple[Role, Term], ...]
    _packed: Packed = field(compare=False)

    def __init__(
        self,
        inertia: float = 0.0,
        damping: float = 0.0,
        F: object = None,
        R: object = None,
        name: str | None = None,
    ) -> None:
        swing = [
            _checks.number("inertia", inertia, Range.NON_NEGATIVE),
            _checks.number("damping", damping),
        ]
        terms = [(Role.FREQUENCY, checked_term(swing, _ONE, 0.0))]
        terms += [(Role.FREQUENCY, term) for term in _terms_of("F", F)]
        terms += [(Role.ANGLE, term) for term in _terms_of("R", R)]
        self._fill(terms, name)

    def _fill(self, terms: Sequence[tuple[Role, Term]], name: str | None) -> "Agent":
        if name is not None and not isinstance(name, str):
            raise _checks.wrong_type("name", "text", name)
        place = "agent" if name is None else f"agent {name!r}"
        if all(term.num == (0.0,) for _, term in terms):
            raise InputError(f"{place}: has no dynamics; give it inertia, damping, F or R")
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "_terms", tuple(terms))
        object.__setattr__(self, "_packed", pack(place, terms))
        return self

    @classmethod
    def from_response(cls, g: object, *, name: str | None = None) -> "Agent":
        """The agent whose transfer function from power to angle is `g`."""
        terms = as_transfer_function("g", g).terms
        if all(term.num == (0.0,) for term in terms):
            raise InputError("g: must not be zero; ground the bus in the network instead")
        if len(terms) == 1:
            num, den, delay = terms[0]
            roles = [(Role.ANGLE, Term(den, num, -delay))]
        else:
            roles = [(Role.ANGLE, Term(_ONE, _ONE, 0.0))]
            roles += [(Role.NUMERATOR, term) for term in terms]
        return object.__new__(cls)._fill(roles, name)

    @classmethod
    def from_plant(
        cls,
        kinetic_energy_mws: float = 0.0,
        *,
        damping_mw_per_hz: float = 0.0,
        devices: Iterable[object] = (),
        nominal_hz: float = 50.0,
        name: str | None = None,
    ) -> "Agent":
        """A plant in planners' units, as an agent from MW to rad. Its γ is then in MW/rad.

        `devices` are the terms of F in MW/Hz, each a `Device` or a transfer function.
        """
        swing = swing_formula(
            _checks.number("kinetic_energy_mws", kinetic_energy_mws, Range.NON_NEGATIVE),
            _checks.number("damping_mw_per_hz", damping_mw_per_hz),
            _checks.number("nominal_hz", nominal_hz, Range.POSITIVE),
        )
        if not isinstance(devices, Iterable):
            raise _checks.wrong_type("devices", "a list of devices", devices)
        terms = [checked_term(*swing)]
        for k, device in enumerate(devices):
            terms += _terms_of(f"devices[{k}]", device)
        roles = [(Role.FREQUENCY, t._replace(num=tuple(per_radian(t.num)))) for t in terms]
        return object.__new__(cls)._fill(roles, name)

    def __call__(self, s: ArrayLike) -> Any:
        """g at each point of `s`, in its shape."""
        return evaluate(AgentTable.of([self._packed]), s, inverse=False)

    def __repr__(self) -> str:
        name = "" if self.name is None else f" {self.name!r}"
        return f"<Agent{name} with {len(self._terms)} term{'s' * (len(self._terms) > 1)}>"

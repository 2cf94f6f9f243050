"""Chooses, among the grid codes that a fleet meets, one that accepts many other plants.

The plain rule turns from "below the real axis" to "right of -1" at one frequency. It refuses a
plant that is still left of -1 there, and one whose delay has already lifted it above the axis. Both
lie within a degree or two of the axis, so a line through -1 that rises slowly accepts most of both.

The candidates are the plain rules and such rising lines, bent where the fleet needs it. They are
tried on samples of several kinds of generic plant. The best one accepts the most plants, among
those that lose least to each kind's best plain rule. The fleet is then proved to meet it.
"""

import dataclasses
import itertools
import math
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._arrays import Complexes, Floats
from ..._devices.table import AgentTable, Role, Term, pack
from ..._errors import FleetNotCertified
from .certificate import Certificate, Pieces
from .kernel_code import PLAIN_ARC, Rules

_RIGHT = math.pi / 2
_BAND_RATIO = 1.1
_SAMPLES_A_BAND = 4
_PLANTS_OF_A_KIND = 100
# The ranges of a generic plant's own mode, gain and delay, with the switch frequency and its
# inertia as 1. A kind of plant takes one range of each.
_MODES = (0.4, 1.0), (0.4, 1.4)
_GAINS = (0.005, 0.04), (0.04, 0.17)
_DELAYS = (0.2, 2.0), (0.5, 3.0)
_MOST_REPAIRS = 20
# A line that has risen this far, in rad, is as good as upright.
_STEEP = 0.5


class _Room(NamedTuple):
    """The angles θ that suit an agent in a band lie between these. A row is an agent."""

    low: Floats
    high: Floats


def _room(agents: AgentTable, gamma: Floats, bands: Complexes, threads: int) -> _Room:
    values = _core.responses(agents, gamma, bands.ravel(), False, threads)
    phase = np.angle(1 + values).reshape(len(gamma), *bands.shape)
    return _Room(-_RIGHT - phase.min(axis=2), _RIGHT - phase.max(axis=2))


def _fleet_room(certificate: Certificate, bands: Complexes, threads: int) -> _Room:
    table, gamma = certificate._fleet.table, certificate._fleet.gamma
    low, high = np.full(len(bands), -math.pi), np.full(len(bands), math.pi)
    step = max(1, 2**20 // bands.size)
    for start in range(0, len(gamma), step):
        room = _room(table.rows(start, start + step), gamma[start : start + step], bands, threads)
        low, high = np.maximum(low, room.low.max(axis=0)), np.minimum(high, room.high.min(axis=0))
    return _Room(low, high)


def _generic_plants(switch: float) -> tuple[AgentTable, Floats]:
    """Machines with a delayed droop, one kind after another."""
    kinds = np.array(list(itertools.product(_MODES, _GAINS, _DELAYS, [(0.0, 0.015)])))
    spread = np.arange(1, _PLANTS_OF_A_KIND + 1)[:, None] * np.sqrt([2.0, 3.0, 5.0, 7.0]) % 1
    low, high = kinds[:, None, :, 0], kinds[:, None, :, 1]
    mode, gain, delay, damping = (low + spread * (high - low)).reshape(-1, 4).T
    plants = [
        pack(
            "plant",
            [
                (Role.FREQUENCY, Term((1.0, d * switch), (1.0,), 0.0)),
                (Role.FREQUENCY, Term((k * switch,), (1.0,), t / switch)),
            ],
        )
        for d, k, t in zip(damping.tolist(), gain.tolist(), delay.tolist(), strict=True)
    ]
    return AgentTable.of(plants), (switch * mode) ** 2


def _angles_at(pieces: Pieces, ends: Floats) -> Floats:
    until, angles = np.array(pieces).T
    return np.asarray(angles[np.searchsorted(until, ends)])


def _samples(edges: Floats) -> Floats:
    return np.asarray(np.linspace(edges[:-1], edges[1:], _SAMPLES_A_BAND, axis=1))


def _joined(ends: Floats, angles: Floats) -> Pieces:
    last = np.append(angles[1:] != angles[:-1], True)
    return tuple(zip(ends[last].tolist(), angles[last].tolist(), strict=True))


def _bent(wanted: Floats, room: _Room, proved: Floats) -> Floats:
    """The wanted angles, kept a little inside the fleet's room."""
    spare = 0.002 * (room.high - room.low)
    inside = np.clip(np.clip(wanted, room.low + spare, room.high - spare), -_RIGHT, _RIGHT)
    passive = (wanted == _RIGHT) & (room.low < _RIGHT) & (room.high > _RIGHT)
    return np.where(passive, _RIGHT, np.where(spare > 0, inside, proved))


def _plain_rules(starts: Floats, first_switch: float, last_angle: float) -> Floats:
    """A row of angles for each rule, for the bands that begin at `starts`."""
    switches = starts[(starts >= first_switch) & (starts < 2 * first_switch)]
    return np.where(starts < switches[:, None], _RIGHT, last_angle)


def _rising_lines(starts: Floats, first_switch: float, last_angle: float) -> Floats:
    """Likewise. A line leaves the axis at `begin` times the switch frequency."""
    shapes = itertools.product((1.3, 1.0, 0.67), (0.01, 0.02, 0.04, 0.06, 0.1), (5, 4))
    begin, rise_at_switch, power = np.array(list(shapes)).T[..., None]
    place = np.minimum(starts / first_switch, 1e3)
    rise = rise_at_switch * place**power
    return np.where(place < begin, _RIGHT, np.where(rise < _STEEP, _RIGHT - rise, last_angle))


def _best(plain: Floats, rising: Floats, plants: _Room) -> Floats:
    tried = np.concatenate([plain, rising])
    fits = ((plants.low < tried[:, None]) & (tried[:, None] < plants.high)).all(axis=2)
    accepted = fits.reshape(len(tried), -1, _PLANTS_OF_A_KIND).sum(axis=2)
    lost = (accepted[: len(plain)].max(axis=0, initial=0) - accepted).clip(min=0).sum(axis=1)
    return np.asarray(tried[np.lexsort((-accepted.sum(axis=1), lost))[0]])


def _first_switch(certificate: Certificate, threads: int) -> float:
    """The frequency past which the fleet stays right of -1, found to 0.5%."""
    contour, fleet = certificate.contour, certificate._fleet
    low, high = contour._line_start, certificate._top
    for _ in range(2):
        grid = np.geomspace(low, high, 96)
        leftmost = _core.support(
            fleet.table, fleet.gamma, contour._on_line(grid), np.array([math.pi]), threads
        )
        left = np.flatnonzero(leftmost[:-1] >= 1)
        if not left.size:
            return max(low, certificate._top / 2) if low == contour._line_start else high
        low, high = grid[left[-1]], grid[left[-1] + 1]
    return float(high)


def _standing(rules: Rules, certificate: Certificate, threads: int) -> tuple[Rules, Floats]:
    """The rules, made marginal if the fleet is, and the frequencies at which the fleet fails."""
    judged = rules.judge(certificate._fleet.table, certificate._fleet.gamma, threads)
    return rules._replace(marginal=judged.any_marginal or rules.marginal), judged.frequency[
        ~judged.passed
    ]


def _proved_rules(certificate: Certificate, threads: int) -> Rules:
    """The certificate's own θ, with a tolerance for undamped plants if the fleet allows one."""
    contour = certificate.contour
    exact = Rules(contour, contour.tolerance > 0, certificate._arc, certificate._line)
    if exact.marginal:
        return exact
    tolerance = min(certificate._tolerance, contour.radius / 100)
    tolerant = exact._replace(contour=dataclasses.replace(contour, tolerance=tolerance))
    tolerant, failures = _standing(tolerant, certificate, threads)
    return exact if failures.size or tolerant.marginal else tolerant


def designed_rules(certificate: Certificate, threads: int) -> Rules:
    """Rules that the certificate's fleet is proved to meet, with the certificate's verdict."""
    if not certificate.verdict.passed:
        raise FleetNotCertified(
            f"the fleet is {certificate.verdict}, so it meets no grid code: {certificate.reason}"
        )
    proved, contour = _proved_rules(certificate, threads), certificate.contour
    switch = _first_switch(certificate, threads)
    start, top = contour._line_start, max(certificate._top, 8 * switch)
    steps = np.arange(*np.log([start / switch, top / switch]) // math.log(_BAND_RATIO) + 1)
    # Well past the switch, vertices are small and bands twice as wide lose little.
    steps = steps[(steps < 4) | (steps % 2 == 1)]
    edges = np.unique([start, *(switch * _BAND_RATIO**steps), *(end for end, _ in proved.line)])
    edges = np.append(edges[(edges >= start) & (edges < top)], top)
    arc_edges = np.unique([0.0, *(end for end, _ in (*proved.arc, *PLAIN_ARC))])
    bands = contour._on_line(_samples(edges))
    safe, safe_arc = _angles_at(proved.line, edges[1:]), _angles_at(proved.arc, arc_edges[1:])

    room = _fleet_room(certificate, bands, threads)
    arc_room = _fleet_room(certificate, contour._on_arc(_samples(arc_edges)), threads)
    plants = _room(*_generic_plants(switch), bands, threads)
    last_angle = proved.line[-1][1]
    plain = _bent(_plain_rules(edges[:-1], switch, last_angle), room, safe)
    angles = _best(plain, _bent(_rising_lines(edges[:-1], switch, last_angle), room, safe), plants)
    arc = _bent(_angles_at(PLAIN_ARC, arc_edges[1:]), arc_room, safe_arc)

    # Samples can miss what the proof finds. The certificate's own angles hold there.
    for _ in range(_MOST_REPAIRS):
        line = _joined(np.append(edges[1:], math.inf), np.append(angles, last_angle))
        tried = proved._replace(arc=_joined(arc_edges[1:], arc), line=line)
        rules, failures = _standing(tried, certificate, threads)
        if not failures.size:
            return rules if rules.marginal == proved.marginal else proved
        at = np.clip(np.searchsorted(edges, failures) - 1, 0, len(angles) - 1)
        angles[at] = safe[at]
        if (failures == contour.radius).any():
            arc = safe_arc
    return proved

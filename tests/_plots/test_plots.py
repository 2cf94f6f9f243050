"""Plots of certificates and grid codes: what they draw must be what the verdict rests on."""

import dataclasses
import math
import pickle

import numpy as np
import pytest
from matplotlib import pyplot

import fleets
import snyq_fast as sf
from drawing import artist, axes, covers, curve, labels, rendered

KINDS = ("vertices", "margin", "poles")
SWEPT = "swept field"


def nordic(radius=0.75, **options):
    agents = fleets.build(fleets.nordic(**options))
    return sf.certify(agents, fleets.NORDIC_GAMMA, radius=radius)


def test_vertices_cross_the_axis_where_the_delay_puts_them():
    ax = nordic(wind_delay=0.1).plot(kind="zoom", ax=axes())
    for k, expected in enumerate([-0.118, -0.290, -0.443]):
        vertex = curve(ax, f"agent {k}")
        at = np.flatnonzero((vertex.imag[:-1] < 0) & (vertex.imag[1:] > 0))[0]
        crossing = np.interp(0, vertex.imag[at : at + 2], vertex.real[at : at + 2])
        assert crossing == pytest.approx(expected, abs=1e-3)
    assert ax.get_xlim()[0] < -1 < ax.get_xlim()[1]
    assert np.ptp(ax.get_ylim()) < 0.2


@pytest.mark.parametrize("options", [{"loads": True, "wind_delay": 0.1}, {"loads": True}, {}])
def test_swept_field_holds_every_hull_and_meets_the_ray_only_without_a_pass(options):
    found = nordic(**options)
    ax = found.plot(ax=axes())
    rng = np.random.default_rng(0)
    s = 1j * np.geomspace(0.76, 12, 300)
    corners = sf.vertices(fleets.build(fleets.nordic(**options)), fleets.NORDIC_GAMMA, s)
    inside = 0.98 * (rng.dirichlet(np.ones(5), len(s)).T * corners).sum(axis=0)
    assert covers(ax, SWEPT, *inside).all()
    assert not covers(ax, SWEPT, 100 + 10j, -400 - 400j).any()
    assert covers(ax, SWEPT, -1.01 + 1e-7j)[0] == (not found.verdict.passed)


def test_the_segment_between_two_harmless_vertices_is_drawn_across_the_ray():
    slow = sf.Agent(1400, F=sf.TransferFunction([2000], [0.5, 1], 0.1))
    found = sf.certify([sf.Agent(200, 0.2), slow], 4000 * math.pi, radius=0.75)
    ax = found.plot(ax=axes())
    assert covers(ax, "field at", *(-np.linspace(1, 3, 400) + 0j)).any()


def test_margin_curve_has_the_certificate_s_least_value():
    ax = nordic(loads=True, wind_delay=0.1).plot(kind="margin", ax=axes())
    points = curve(ax, "along the line")
    least = points[points.imag.argmin()]
    assert (least.real * math.tau, least.imag) == pytest.approx((3.45, 0.0395), rel=0.01)
    assert "fails" not in labels(ax)


def test_margin_curve_shows_a_resonance_that_a_grid_would_miss():
    agent = sf.Agent(1000, 50, sf.TransferFunction([-4e-2, 0], [1, 1e-4, 25]))
    ax = sf.certify([agent, agent], 25000, radius=0.75).plot(kind="margin", ax=axes())
    points = curve(ax, "along the line")
    assert "fails" in labels(ax) or points.imag.min() < 1e-3
    assert points[points.imag.argmin()].real * math.tau == pytest.approx(5, rel=1e-3)


def test_unstable_hydro_poles_are_ringed_inside_the_arc():
    ax = nordic().plot(kind="poles", ax=axes())
    rings = curve(ax, "unstable")
    assert rings.real == pytest.approx([0.005403] * 4, abs=1e-6)
    assert abs(rings.imag) == pytest.approx([0.345585] * 4, abs=1e-6)
    assert list(covers(ax, "region", rings[0], 0.1 + 0.9j, -0.1 + 0.9j)) == [False, True, False]


def test_poles_are_those_of_the_exact_delay():
    agent = sf.Agent(1, 0.1, sf.TransferFunction([3], [1], 0.9), name="late")
    poles = curve(sf.certify([agent], 1).plot(kind="poles", ax=axes()), "late")
    poles = poles[poles != 0]
    assert (poles.real > 0).sum() == 2
    assert abs(poles + 0.1 + 3 * np.exp(-0.9 * poles)).max() < 1e-6


def test_a_code_is_drawn_as_lines_through_minus_one_and_as_a_band_of_phases():
    code = sf.GridCode.from_line(0.75, 0.1, angle=0.3)
    ax = nordic(loads=True, wind_delay=0.1).plot(kind="zoom", code=code, ax=axes())
    assert abs(curve(ax, "code's line, 0.119 to 2.5 Hz").imag).max() < 1e-9
    assert abs((np.exp(0.3j) * (1 + curve(ax, "code's line, above 2.5 Hz"))).real).max() < 1e-9
    (band,) = artist(rendered(code.plot(ax=axes())), "allowed").get_paths()
    points = [(1, -170), (1, 10), (5, 70), (5, 75), (5, -110)]
    assert list(band.contains_points(points)) == [True, False, True, False, False]


def test_a_crowd_is_grey_and_the_culprit_is_named():
    agents = [sf.Agent(1 + k / 1500, 0.2) for k in range(1500)]
    agents[1234] = sf.Agent(1, 0.01, sf.TransferFunction([0.5], [1, 1], 0.3), name="culprit")
    found = sf.certify(agents, 30, radius=1.5)
    assert "culprit" in found.witness.names
    for kind in ("zoom", "poles"):
        shown = labels(found.plot(kind=kind, ax=axes()))
        assert "culprit" in shown
        assert len(shown) <= 9


AWKWARD = {
    "radius 0": ([sf.Agent(1, 1), sf.Agent(2, 1)], 5, {}),
    "no network": ([sf.Agent(1, 1)], 0, {}),
    "damping ratio": ([sf.Agent(1, 1)], 5, {"radius": 1.2, "damping_ratio": 0.05}),
    "connectivity": ([sf.Agent(1, 1)] * 2, 5, {"radius": 1, "connectivity": 0.5}),
    "delay only": ([sf.Agent(F=sf.TransferFunction([1], [1], 0.1))], 1, {}),
    "constant": ([sf.Agent.from_response(sf.TransferFunction([-2], [1]))], 1, {}),
    "improper": ([sf.Agent.from_response(sf.TransferFunction([1, 0], [1]))], 1, {}),
    "pole on the contour": ([sf.Agent(1, R=sf.TransferFunction([4], [1]))], 1, {"radius": 2}),
    "huge": ([sf.Agent(1e-30, 1e-10)], 1e30, {}),
    "tiny": ([sf.Agent(1e30, 1e10)], 1e-30, {"radius": 1e3}),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_fleets_draw_within_finite_limits(name):
    agents, gamma, options = AWKWARD[name]
    found = sf.certify(agents, gamma, **options)
    for kind in KINDS:
        ax = rendered(found.plot(kind=kind, ax=axes()))
        assert np.isfinite([ax.get_xlim(), ax.get_ylim()]).all()


def test_names_stay_text():
    names = ["$\\bad{$", "_hidden", "北\x1b", "x" * 500]
    found = sf.certify([sf.Agent(1, 1, name=name) for name in names], 5, radius=1)
    shown = labels(rendered(found.plot(kind="phases", ax=axes())))
    assert shown == ["\\$\\bad{\\$", " _hidden", "\\u5317\\x1b", "x" * 59 + "…"]


def test_a_pickled_result_draws_on_a_new_figure():
    ax = pickle.loads(pickle.dumps(nordic())).plot(kind="margin")
    assert ax is pyplot.gca()
    pyplot.close(ax.figure)


@pytest.mark.parametrize(
    ("options", "words"),
    [({"kind": "pole"}, "kind.*'poles'"), ({"ax": 3}, "ax: must be"), ({"code": "a"}, "code: ")],
)
def test_bad_options_are_named_and_open_no_figure(options, words):
    with pytest.raises(sf.InputError, match=words):
        nordic().plot(**options)
    assert not pyplot.get_fignums()


def test_simulation_plots_hold_the_result_s_series(nordic5):
    case = sf.read_case(nordic5 / "hydro-wind-loads.toml")
    result = sf.simulate(dataclasses.replace(case, simulation_duration_s=8))
    for kind, label, series in [
        ("frequency", "centre", result.coi_frequency_hz),
        ("swings", "bus1", result.bus_frequency_hz[0] - result.coi_frequency_hz),
        ("flows", "hv1 -> hv2", result.line_flow_mw[5]),
        ("devices", "bus1/wind", result.device_power_mw[1]),
        ("rotors", "bus2/wind", result.rotor_speed_pu[1]),
    ]:
        assert curve(result.plot(kind=kind, ax=axes()), label).imag == pytest.approx(series)
    with pytest.raises(sf.InputError, match="no rotors"):
        sf.simulate(case, nonlinear=False, duration_s=2).plot(kind="rotors")


def test_screening_plots_count_and_place_every_request(nordic5, tmp_path):
    case, table = sf.read_case(nordic5 / "hydro-wind-loads.toml"), nordic5 / "requests.csv"
    result = sf.screen(case, table)
    summary = sf.screen_file(case, table, tmp_path / "results.csv")
    for found in (result, summary):
        bars = rendered(found.plot(ax=axes())).patches
        assert bars[0].get_width() == result.counts["certified"]
        assert sum(bar.get_width() for bar in bars) == len(result)
    dots = curve(rendered(result.plot(kind="margins", ax=axes())), "not certified")
    assert dots == pytest.approx((result.frequency_hz + 1j * result.margin)[~result.passed])
    with pytest.raises(sf.InputError, match="kind"):
        summary.plot(kind="margins")


@pytest.mark.parametrize("ids", [[], ["unreadable"]])
def test_a_screening_with_nothing_judged_still_draws(ids):
    result = sf.screen(
        sf.GridCode.from_line(1, 0.1), {"id": ids, "gamma_mw_per_rad": [-1] * len(ids)}
    )
    assert len(rendered(result.plot(ax=axes())).patches) == len(ids)
    assert not labels(rendered(result.plot(kind="margins", ax=axes())))


def test_a_cause_is_written_in_full_and_twins_share_a_counted_dot():
    twins = {"gamma_mw_per_rad": 3000, "kinetic_energy_mws": [5000] * 40, "model": "droop"}
    late = {"gain_mw_per_hz": 400, "lag_s": 0.5, "delay_s": 0.3}
    result = sf.screen(sf.GridCode.from_line(1, 0.1), twins | late)
    texts = [text.get_text() for text in result.plot(ax=axes()).texts]
    assert f"not certified: {result.reason[0]}" in [" ".join(text.split()) for text in texts]
    ax = rendered(result.plot(kind="margins", ax=axes()))
    assert len(curve(ax, "not certified")) == 1
    assert [text.get_text() for text in ax.texts] == ["×40"]


def test_a_pole_of_several_agents_has_one_mark():
    agents = [sf.Agent(1, 1, name="a"), sf.Agent(1, 1, name="b"), sf.Agent(1, 0.5, name="c")]
    ax = sf.certify(agents, 5, radius=1).plot(kind="poles", ax=axes())
    assert sorted(curve(ax, "poles of several").real) == pytest.approx([-1, 0])
    assert not len(curve(ax, "a"))

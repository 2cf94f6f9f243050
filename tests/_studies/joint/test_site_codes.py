"""Site codes: plants on the edge of their budgets, the file, and the command."""

import dataclasses
import json

import numpy as np
import pytest

import snyq_fast as sf
from joint_plants import assert_every_subset_is_safe, on_the_edge, scaled, table_of
from small_grids import (
    Plant,
    Request,
    record,
    three_machines,
)

SMALL = three_machines()
BATTERY = Request(4, frequency=[([60], [0.002, 0.12, 1], 0.05)], voltage=[([300], [1.5, 1], 0.1)])
SAMPLES = [
    dataclasses.replace(scaled(BATTERY, k), bus=bus) for bus in (4, 5) for k in (0.7, 1, 1.3)
]


@pytest.fixture(scope="module")
def code(tmp_path_factory):
    folder = tmp_path_factory.mktemp("code")
    return sf.site_code(SMALL.read(folder), table_of(folder, SAMPLES))


def test_plants_unlike_the_samples_are_safe_too(code, tmp_path):
    for shape in (
        Request(0, voltage=[([-100], [1, 1])]),
        Request(0, voltage=[([100], [0.3, 1], 0.2)]),
        Request(0, frequency=[([-10], [0.002, 0.12, 1])]),
        Request(0, frequency=[([10, 0], [1, 0.2, 64], 0.3)]),
    ):
        plants = [dataclasses.replace(shape, bus=bus) for bus in (4, 5)]
        plants = on_the_edge(code, tmp_path, plants)
        assert_every_subset_is_safe(SMALL, plants)


def test_a_resonance_between_the_samples_of_a_band_is_seen(code, tmp_path):
    # It peaks at 1e5 Mvar per unit, over 0.002 rad/s.
    plant = Request(4, voltage=[([200, 0], [1, 0.002, 53.17])])
    result = sf.screen(code, table_of(tmp_path, [plant, scaled(plant, -1)]))
    assert result.verdict.tolist() == ["not_certified"] * 2
    assert result.frequency_hz == pytest.approx(53.17**0.5 / (2 * np.pi), rel=0.15)
    assert "voltage loop" in result.reason[0]


def test_a_gain_past_the_last_band_and_a_hidden_pole_are_seen(code, tmp_path):
    plants = [
        Request(4, voltage=[([-1e-8, 0], [1e-14, 1])]),
        Request(4, voltage=[([1, -2], [1, -1, -2])]),
    ]
    result = sf.screen(code, table_of(tmp_path, plants))
    assert not result.passed.any()
    assert "at high frequency" in result.reason[0]


def test_two_at_one_site_are_judged_as_one(code, tmp_path):
    most = scaled(on_the_edge(code, tmp_path, [BATTERY])[0], 0.6)
    table = table_of(tmp_path, [most, most, scaled(most, 0.5)])
    alone = sf.screen(code, table)
    assert alone.passed.all()
    assert "R1" in alone["warning"][1]
    assert "only one a site is proved" in alone.warnings[0]
    queue = sf.screen(code, table, queue=True)
    assert queue.passed.tolist() == [True, False, True]
    assert queue.reason[1].startswith("as one plant with R1")


def test_other_flows_and_other_buses_get_no_pass(code, tmp_path):
    plants = [dataclasses.replace(BATTERY, power_mw=10.0), dataclasses.replace(BATTERY, bus=2)]
    result = sf.screen(code, table_of(tmp_path, plants))
    assert result.verdict.tolist() == ["undecided", "invalid"]
    assert "holds for 0 MW" in result.reason[0]


def test_the_cross_terms_of_an_own_plant_are_bounded(code, tmp_path):
    plant = Plant(901, 0, [record("GENROU", d=20.0), record("SEXS")])
    (tmp_path / "own.dyr").write_text(dataclasses.replace(SMALL, plants=[plant]).dyr())
    table = tmp_path / "own.csv"
    table.write_text("id,bus,dyr,rating_mva\nA,B4,own.dyr,0.3\nB,B4,own.dyr,9000\n")
    assert sf.screen(code, table).verdict.tolist() == ["certified", "not_certified"]
    table.write_text("id,bus,dyr,rating_mva,power_mw\nA,B4,own.dyr,0.3,0.2\n")
    assert "keep to the budget" in sf.screen(code, table).reason[0]
    (budgets,) = code._budgets
    narrow = dataclasses.replace(code, _budgets=(budgets._replace(cross=budgets.cross / 1e6),))
    assert "answer to voltage" in sf.screen(narrow, table).reason[0]


@pytest.mark.parametrize("name", ["code.toml", "code.json"])
def test_the_file_holds_the_budgets_exactly_and_no_model(code, tmp_path, name):
    sf.write_code(code, tmp_path / name)
    back = sf.read_code(tmp_path / name)
    assert (back._sites, back.flows) == (code._sites, code.flows)
    for ours, theirs in zip(back._budgets[0], code._budgets[0], strict=True):
        assert np.array_equal(ours, theirs)
    text = (tmp_path / name).read_text("utf-8")
    assert not any(word in text for word in ("GENROU", "B1", "B2", "B3"))
    assert sf.screen(back, table_of(tmp_path, SAMPLES)).passed.all()


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("format",), 4, "needs a newer"),
        (("shaft",), ["psse"], "shaft"),
        (("radius_rad_s",), 1e-9, "at least"),
        (("site", 1, "bus"), "4", "twice"),
        (("site", 1, "voltages_pu"), [1, 1], r"site\[1\]: voltages_pu"),
        (("contour",), [], "contour"),
        (("contour", 0, "damping_ratio"), 0.03, "go together"),
        (("contour", 0, "until_rad_s", 3), 1e-3, "must rise"),
        (("contour", 0, "budget", 1, "bus"), "4", "order"),
        (("contour", 0, "budget", 0, "cross_mw_per_pu"), [1.0], "cross_mw_per_pu"),
        (("contour", 0, "budget", 0, "voltage_real_mvar_per_pu", 2), 1e30, "hold a gain of 0"),
        (("contour", 0, "budget", 0, "frequency_radius_mw_per_hz", 0), "1", r"hz\[0\]"),
    ],
)
def test_a_mistake_in_the_file_is_named(code, tmp_path, path, value, message):
    file = tmp_path / "code.json"
    sf.write_code(code, file)
    place = content = json.loads(file.read_text("utf-8"))
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    file.write_text(json.dumps(content), "utf-8")
    with pytest.raises(sf.InputError, match=rf"code\.json: .*{message}"):
        sf.read_code(file)


def test_the_plot_shows_the_gain_that_passes(code, tmp_path):
    import matplotlib.pyplot as plt

    lines = {line.get_label(): line.get_ydata() for line in code.plot("B5").get_lines()}
    plt.close("all")
    (plant,) = on_the_edge(code, tmp_path, [Request(5, voltage=[([100], [1e-3, 1], 0.0)])])
    assert plant.voltage[0][0][0] <= 1.05 * lines["voltage loop (Mvar/pu), no lag"].min()
    with pytest.raises(sf.InputError, match="site"):
        code.plot(2)


def test_the_command_with_power_outages_and_a_damping_ratio(snyq, tmp_path):
    raw, dyr = SMALL.write(tmp_path)
    plant = dataclasses.replace(BATTERY, bus=5, power_mw=25.0)
    like, file = table_of(tmp_path, [plant], "like.csv"), tmp_path / "code.toml"
    (tmp_path / "out.csv").write_text("id,from,to,circuit\nA,4,5,4\n")
    options = "--dyr", dyr, "--outages", tmp_path / "out.csv", "--damping-ratio", 0.01
    ran = snyq("code", raw, "--like", like, *options, "-o", file)
    assert ran.status == 0
    assert "25 MW in all, and under 1 outage" in ran.out
    ran = snyq("screen", like, "--code", file, "-o", tmp_path / "results.csv")
    assert "1 certified" in ran.out
    plants = on_the_edge(sf.read_code(file), tmp_path, [plant])
    for small in (SMALL, dataclasses.replace(SMALL, lines=SMALL.lines[:3] + SMALL.lines[4:])):
        assert_every_subset_is_safe(small, plants, 0.01)
    assert "--like" in snyq("code", raw, "--dyr", dyr, "-o", file).err
    assert "also an input" in snyq("code", raw, "--dyr", dyr, "--like", like, "-o", like).err

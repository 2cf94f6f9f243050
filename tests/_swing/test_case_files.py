"""Case files: stored samples, round trips, files as people save them, and bad ones."""

import codecs
import contextlib
import json
import math
import pickle
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import snyq_fast as sf
from snyq_fast._io import document

DATA = Path(__file__).parents[1] / "data"
TOML = (DATA / "case-format-1.toml").read_text("utf-8")
JSON = (DATA / "case-format-1.json").read_text("utf-8")

HYDRO = sf.Device(
    "hydro",
    gain_mw_per_hz=900,
    water_time_s=1.2,
    gate_opening_pu=0.7,
    lead_s=6,
    fast_lag_s=1.5,
    slow_lag_s=15,
    delay_s=0.02,
    servo_time_s=0.3,
    rating_mw=7000,
)
SOUTH = [
    sf.Device("grid_forming", gain_mw_per_hz=4000, filter_s=0.05, delay_s=0.001),
    sf.Device(
        "wind", gain_mw_per_hz=200, wind_speed_m_per_s=9, washout_s=4, delay_s=0.08, rating_mw=800
    ),
    sf.Device("droop", gain_mw_per_hz=50, lag_s=0.5, delay_s=0),
    sf.Device("fcr_target", gain_mw_per_hz=75, lead_s=6.5, fast_lag_s=2, slow_lag_s=17),
]
STORED = sf.Case(
    [
        sf.Bus("Luleå", 34000, 150, 6200, [sf.TransferFunction([3000, 0], [5, 1], 0.1), HYDRO]),
        sf.Bus("south", devices=SOUTH),
        sf.Bus("junction"),
    ],
    [sf.Line("Luleå", "junction", 2479.4), sf.Line("junction", "south", 5000, 4900)],
    nominal_hz=60,
    radius_rad_s=math.pi / 2,
    damping_ratio=0.01,
    disturbance=sf.Disturbance("junction", -300, 0.5, 2),
    simulation_nonlinear=True,
    simulation_duration_s=20,
    warnings=["Exciters are left out."],
    name="Två områden",
)


@pytest.fixture
def read(tmp_path):
    def read_content(content):
        path = tmp_path / "case.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return sf.read_case(path)

    return read_content


@pytest.mark.parametrize("name", ["case-format-1.toml", "case-format-1.json"])
def test_stored_samples_open_whole(name):
    assert sf.read_case(DATA / name) == STORED


def test_agents_are_in_megawatts_and_radians():
    north, _, junction = STORED.agents()
    s = 0.2 + 3j
    reserves = 3000 * s / (5 * s + 1) * math.e ** (-0.1 * s) + HYDRO(s)
    assert north(s) == pytest.approx(2 * math.pi / (s * (s * 2 * 34000 / 60 + 150 + reserves)))
    assert north.name == "Luleå"
    assert junction is None
    assert pickle.loads(pickle.dumps(STORED)).agents() == STORED.agents()


@pytest.mark.parametrize("suffix", [".toml", ".json"])
@given(
    name=st.text(min_size=1).filter(str.strip),
    note=st.text(),
    value=st.floats(1e-300, 1e300),
)
def test_a_written_case_reads_back_equal(tmp_path, suffix, name, note, value):
    odd = sf.Case([sf.Bus(name, value, -value, 0.0)], warnings=[note] * 9, name=note)
    for case in (STORED, odd):
        sf.write_case(case, tmp_path / f"case{suffix}")
        assert sf.read_case(tmp_path / f"case{suffix}") == case


@pytest.mark.parametrize("text", [TOML, JSON], ids=["toml", "json"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-8"]
)
def test_any_unicode_encoding_and_line_ending(read, text, ending, encoding):
    assert read(text.replace("\n", ending).encode(encoding)) == STORED


def test_a_legacy_code_page_is_read_with_a_warning(read):
    case = read(TOML.encode("cp1252"))
    assert case.buses == STORED.buses
    assert "Windows-1252" in case.warnings[-1]


def test_a_stray_byte_does_not_change_the_rest(read):
    assert read(TOML.encode() + b"# 20\xb0C").buses == STORED.buses


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("kinetic_energy_mws", "Kinetic_Energy_MWs"),
        ("[[line]]", "[[LINE]]"),
        ('"hydro"', '" Hydro "'),
        ('to = "south"', 'to = " south "'),
        ('"south"', "“south”"),
        (" = ", "\xa0=\xa0"),
        ("-300", "−300"),
        ("format = 1\n", ""),
        ("4900\n", "4900\n\x1a"),
    ],
)
def test_typed_as_people_type(read, old, new):
    assert old in TOML
    assert read(TOML.replace(old, new)) == STORED


def test_bus_numbers_are_names(read):
    case = read(TOML.replace('"junction"', "17"))
    assert case.buses[2].name == case.lines[0].to_bus == case.disturbance.bus == "17"


def test_an_assumed_nominal_frequency_is_stated(read):
    case = read(TOML.replace("nominal_hz = 60", ""))
    assert case.nominal_hz == 50
    assert "nominal_hz" in case.warnings[-1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "format: .*newer"),
        ("format = 1", "format = true", "format: must be 1"),
        ("nominal_hz", "nominal_hertz", "unknown key 'nominal_hertz'; did you mean 'nominal_hz'"),
        ("nominal_hz = 60", "nominal_hz = 0", "nominal_hz: must be"),
        ("nominal_hz = 60", "nominal_hz = 60\nnominal_hz = 50", "line 6: .*given twice"),
        ("nominal_hz = 60", "nominal_hz = 60\nNominal_Hz = 50", "nominal_hz: is given twice"),
        ("radius_hz = 0.25", "radius_hz = 1\nradius_rad_s = 1", "not both"),
        ("radius_hz = 0.25", "radius_hz = -1", "radius_hz: must be"),
        ("damping_ratio = 0.01", "damping_ratio = 3", "damping_ratio: must be"),
        ("nonlinear = true", "nonlinear = 1", "nonlinear: must be true or false"),
        ("nonlinear = true", "nonlinear = True", "lower case"),
        ("34000", "nan", "bus 'Luleå': kinetic_energy_mws: must be a finite"),
        ("34000", "-1", "bus 'Luleå': kinetic_energy_mws: must be"),
        ("34000", '"34000"', "kinetic_energy_mws: must be a real number"),
        ("34000", "34,000", "line 22: .*decimal point and no separators"),
        ("34000", "34000 MWs", "leave the unit out"),
        ("34000", "9" * 5000, "too many digits"),
        ('"south"', "0x" + "f" * 5000, "too many digits"),
        ("6200", "-6200", "gamma_mw_per_rad: must be"),
        ("gamma_mw_per_rad", "gamma", "did you mean 'gamma_mw_per_rad'"),
        ("delay_s = 0.1", "delay_s = -0.1", "bus 'Luleå': device 1: delay_s: must be"),
        ("delay_s = 0.1", "delay_s = .1", "digit on each side"),
        ("delay_s = 0.1", "self = 0.1", "unknown key 'self'"),
        ("[5.0, 1.0]", "[0.0]", "device 1: den: the denominator is zero"),
        ("[5.0, 1.0]", "[5.0, true]", "den: must be real numbers"),
        ("[5.0, 1.0]", str([1.0] * 100), "past the limit"),
        ('"hydro"', '"hidro"', "device 2: unknown model 'hidro'; did you mean 'hydro'"),
        ('"hydro"', "hydro", "put text in quotes"),
        ('model = "hydro"', "", "device 2: model: is missing"),
        ("water_time_s = 1.2", "", "water_time_s: is missing"),
        ('name = "south"', "", r"\[\[bus\]\] 2: name: is missing"),
        ('name = "south"', 'name = "junction"', "is used twice"),
        ('to = "south"', 'to = "South"', r"\[\[line\]\] 2: to: .*did you mean 'south'"),
        ('to = "south"', 'to = "junction"', "must be another bus"),
        ('bus = "junction"', 'bus = "nowhere"', "disturbance: unknown bus"),
        ("2479.4", "inf", "sync_mw_per_rad: must be a finite"),
    ],
    ids=lambda text: text[:24],
)
def test_a_mistake_is_named_with_its_place(read, old, new, message):
    assert old in TOML
    with pytest.raises(sf.InputError, match=rf"case\.toml: .*{message}"):
        read(TOML.replace(old, new, 1))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("format = 1", "bus: is missing"),
        ("[[bus]]\nname = 'a'", "needs at least one"),
        ('{"format": 1, "format": 1}', "format: is given twice"),
        (f"[{JSON}]", "not a list"),
        (f"// exported\n{JSON}", "JSON has no comments"),
        (f"```toml\n{TOML}```", "remove the lines of backticks"),
        ('{"format": 1,\n}', "comma"),
        (JSON[:200], "is not valid JSON"),
        (JSON.replace("34000", "NaN"), "kinetic_energy_mws: must be a finite"),
        (b"PK\3\4\0\0\x08\x08binary", "is not a text file"),
        (TOML.encode("utf-16")[:-1], "damaged or cut short"),
        (codecs.BOM_UTF8 + b"name = '\xe5'", "damaged or cut short"),
        ("a = " + "[" * 100_000, "nested past the limit"),
        ("a = " + "[" * 40 + "]" * 40, "nested past the limit"),
        ('{"a": ' * 100_000, "nested past the limit"),
        ("a." * 100_000 + "a = 1", "nested past the limit"),
    ],
    ids=lambda value: ascii(value[:24]),
)
def test_a_file_that_is_no_case_is_refused(read, content, message):
    with pytest.raises(sf.InputError, match=message):
        read(content)


def test_a_file_past_the_size_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(document, "MAX_BYTES", 100)
    with pytest.raises(sf.InputError, match="larger than the limit"):
        read(TOML)


def places(value):
    """Every (container, key) in a parsed document."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner),
    max_leaves=4,
)


@settings(max_examples=300)
@given(data=st.data(), value=ANY_JSON)
def test_any_value_anywhere_is_read_or_refused(read, tmp_path, data, value):
    content = json.loads(JSON)
    everywhere = list(places(content))
    container, key = everywhere[data.draw(st.integers(0, len(everywhere) - 1))]
    container[key] = value
    case = STORED
    with contextlib.suppress(sf.InputError):
        case = read(json.dumps(content))
    sf.write_case(case, tmp_path / "again.toml")
    assert sf.read_case(tmp_path / "again.toml") == case


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: sf.Case([]), "needs at least one"),
        (lambda: sf.Case(["north"]), r"buses\[0\]: must be a Bus"),
        (lambda: sf.Case(STORED.buses, [("a", "b", 1)]), r"lines\[0\]: must be a Line"),
        (lambda: sf.Case(STORED.buses, warnings="text"), "warnings: must be a list"),
        (lambda: sf.Bus(" "), "name: must be"),
        (lambda: sf.Bus("a", devices=["droop"]), r"devices\[0\]"),
        (lambda: sf.Disturbance("a", 1, duration_s=0), "duration_s: must be"),
        (lambda: sf.read_case(None), "path: must be"),
        (lambda: sf.write_case("case.toml", STORED), "case: must be a Case"),
    ],
)
def test_cases_built_in_python_check_themselves(build, message):
    with pytest.raises(sf.InputError, match=message):
        build()

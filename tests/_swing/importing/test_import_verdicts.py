"""Verdicts on imported grids, and the import's warnings in each of them."""

import html
import json

import numpy as np
import pytest

import snyq_fast as sf
from grid_peers import DEFAULTS, MATPOWER_CASES, PAIRS, SAMPLES, imported, swing_roots

CERTIFICATES = {
    "kundur classical machines": "marginal",
    "wecc classical machines": "certified",
    "kundur": "certified",
    "ieee14": "not_certified",
    "npcc": "certified",
    "wecc": "not_certified",
    "nordic44": "not_certified",
}
EXACT = {"marginal": "marginal", "certified": "stable", "not_certified": "unstable"}


@pytest.mark.parametrize("name", PAIRS)
def test_each_pair_gets_a_decided_certificate(name):
    assert sf.certify(imported(name)).verdict == CERTIFICATES[name]


@pytest.mark.parametrize("model", ["lossless", "classical"])
@pytest.mark.parametrize("name", PAIRS)
def test_each_pair_gets_the_count_of_the_reference(name, model):
    case = imported(name, model)
    roots = swing_roots(case)
    growing = roots[(roots.real > 1e-6) & (abs(roots) > case.radius_rad_s)]
    result = sf.analyze(case)
    assert (result.verdict, result.unstable_count) == (EXACT[CERTIFICATES[name]], 2 * len(growing))


def test_analyze_finds_the_modes_of_andes_in_the_written_case(snyq, tmp_path):
    sf.write_case(imported("wecc classical machines", "classical"), tmp_path / "wecc.toml")
    modes = json.loads(snyq("analyze", tmp_path / "wecc.toml", "--json", "--modes", 5).out)["modes"]
    expected = [0.2158, 0.2823, 0.4110, 0.4408, 0.6423]
    np.testing.assert_allclose([mode["frequency_hz"] for mode in modes], expected, atol=1e-4)


@pytest.mark.parametrize("model", ["lossless", "classical"])
def test_machines_alone_in_their_islands_can_be_analysed(model):
    options = DEFAULTS | {"network_model": model, "default_damping_pu": 2}
    result = sf.analyze(sf.import_grid(MATPOWER_CASES / "case16ci.m", **options))
    assert (result.verdict, result.unstable_count) == ("stable", 0)


def test_no_certificate_covers_the_classical_model():
    with pytest.raises(sf.InputError, match=r"not symmetric.*analyze"):
        sf.certify(imported("kundur", "classical"))


WARNING = "unknown governor models are left out: 1 WEHGOV at bus 2"


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.dyr").write_text((SAMPLES / "small.dyr").read_text() + "2 'WEHGOV' 1 0.5 /")
    sf.write_case(sf.import_grid(SAMPLES / "small.raw", dyr="a.dyr"), "case.toml")
    (tmp_path / "requests.csv").write_text("id,gamma_mw_per_rad,kinetic_energy_mws\nR1,300,400\n")
    return tmp_path


def test_results_repeat_the_warnings(files):
    case = sf.read_case("case.toml")
    for result in (
        sf.certify(case),
        sf.analyze(case),
        sf.screen(case, "requests.csv"),
        sf.screen(case, "requests.csv", code=sf.GridCode.from_case(case)),
        sf.screen_file(case, "requests.csv", "results.csv"),
        sf.simulate(case, disturbance=sf.Disturbance("5", -10), duration_s=0.1),
    ):
        assert set(case.warnings) <= set(result.warnings)
        assert WARNING in str(result)
        assert WARNING in result.to_json()


@pytest.mark.parametrize(
    "line",
    [
        "certify case.toml",
        "certify case.toml --json",
        "analyze case.toml",
        "analyze case.toml --json",
        "screen case.toml requests.csv -o results.csv",
        "code case.toml -o code.toml",
        "simulate case.toml --bus 5 --power-mw -10 --duration-s 0.1",
    ],
)
def test_commands_repeat_the_warnings(files, snyq, line):
    status, out, err = snyq(*line.split())
    assert (status, (out + err).count(WARNING)) == (0, 1)


def test_a_report_repeats_the_warnings(files, snyq):
    _, out, err = snyq("report", "case.toml", "-o", "report.html")
    assert html.escape(WARNING) in (files / "report.html").read_text("utf-8")
    assert WARNING in out + err

"""`together`: every subset of the accepted requests, against the slow reference."""

import csv
import dataclasses
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import snyq_fast as sf
from joint_plants import assert_every_subset_is_safe, poor_roots, scaled, table_of
from small_grids import (
    Plant,
    Request,
    record,
    three_machines,
)

SMALL = three_machines()
GENTLE = Request(4, frequency=[([50], [0.002, 0.12, 1], 0.05)])
# A stiff voltage loop with a delay rings by itself from about 0.4 of this gain.
RINGING = Request(5, voltage=[([9000], [0.3, 1], 0.2)])


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return SMALL.read(tmp_path_factory.mktemp("grid"))


def accepted(result, requests):
    return [request for request, passed in zip(requests, result.passed, strict=True) if passed]


def at_its_limit(small, request, ratio):
    """Scaled until it alone just does harm, if it ever does."""
    before, low, high = poor_roots(small.roots(), ratio), 1e-3, 30.0
    for _ in range(7):
        middle = (low * high) ** 0.5
        harms = poor_roots(small.roots([scaled(request, middle)]), ratio) > before
        low, high = (low, middle) if harms else (middle, high)
    return scaled(request, high)


def test_ten_accepted_requests_fill_the_grid_to_within_a_few_percent(grid, tmp_path):
    # Third-order lags stand for delays, which keeps the reference's 1024 subsets quick.
    lag = [0.002, 0.045, 0.5, 1]
    designs = [Request(bus, voltage=[([3000], lag)]) for bus in (5, 2)]
    limit = at_its_limit(SMALL, designs[0], 0.0).voltage[0][0][0] / 3000
    shares = [0.14] * 9 + [0.07, 0.035, 0.018, 0.009]
    requests = [scaled(designs[k % 3 == 2], limit * share) for k, share in enumerate(shares)]
    result = sf.screen(grid, table_of(tmp_path, requests), together=True)
    kept = accepted(result, requests)
    assert 8 <= len(kept) <= 10
    assert_every_subset_is_safe(SMALL, kept)
    assert poor_roots(SMALL.roots([scaled(request, 1.05) for request in kept]))


def test_many_requests_at_few_sites_fill_the_grid_and_no_more(grid, tmp_path):
    design = Request(5, voltage=[([3000], [0.002, 0.045, 0.5, 1])])
    limit = at_its_limit(SMALL, design, 0.0)
    result = sf.screen(grid, table_of(tmp_path, [scaled(limit, 1 / 70)] * 80), together=True)
    share = result.passed.sum() / 70
    assert share > 0.88
    assert not poor_roots(SMALL.roots([scaled(limit, share)]))


def test_a_refusal_names_the_mode_and_its_rivals(snyq, tmp_path):
    requests = [
        GENTLE,
        scaled(RINGING, 0.25),
        scaled(RINGING, 0.25),
        RINGING,
        scaled(RINGING, 0.02),
    ]
    raw, dyr = SMALL.write(tmp_path)
    output = tmp_path / "out.csv"
    ran = snyq(
        "screen", raw, table_of(tmp_path, requests), "--dyr", dyr, "--together", "-o", output
    )
    assert ran.status == 0
    assert "Any subset" in ran.out
    rows = list(csv.DictReader(output.read_text("utf-8-sig").splitlines()))
    assert [row["verdict"] == "certified" for row in rows] == [True, True, False, False, True]
    assert "conflicts most with R2" in rows[2]["reason"]
    assert "even alone" in rows[3]["reason"]
    roots = SMALL.roots(requests[:3])
    growing_hz = abs(roots[roots.real.argmax()].imag) / (2 * np.pi)
    assert float(rows[2]["frequency_hz"]) == pytest.approx(growing_hz, rel=0.1)


def test_a_request_that_needs_another_is_refused_though_the_queue_takes_it(grid, tmp_path):
    requests = [Request(5, voltage=[([1500], [1], 0.0)]), scaled(RINGING, 0.45)]
    table = table_of(tmp_path, requests)
    assert sf.screen(grid, table, queue=True).verdict.tolist() == ["stable", "stable"]
    assert sf.screen(grid, table, together=True).passed.tolist() == [True, False]


def test_a_requests_own_poles_and_its_far_gain_are_checked(grid, tmp_path):
    requests = [
        Request(4, voltage=[([1, -2], [1, -1, -2])]),  # its numerator hides the pole at +2
        Request(4, frequency=[([10], [1], 0.1)]),
        Request(4, voltage=[([-1e-3], [1, 0])]),  # it drifts off more slowly than the radius
        Request(4, voltage=[([1], [1, 0.1, 9])]),
    ]
    result = sf.screen(grid, table_of(tmp_path, requests), together=True, damping_ratio=0.02)
    assert not result.passed.any()
    assert "makes a non-oscillating mode grow" in result.reason[0]
    assert "measuring filter" in result.reason[1]
    assert "less than 2% damping" in result.reason[3]


def test_the_flows_hold_the_accepted_power_and_the_result_says_so(grid, tmp_path):
    powers = [(GENTLE, 30.0), (RINGING, 40.0), (GENTLE, -9000.0), (GENTLE, 20.0)]
    requests = [dataclasses.replace(request, power_mw=mw) for request, mw in powers]
    result = sf.screen(grid, table_of(tmp_path, requests), together=True)
    assert result.verdict.tolist() == ["certified", "not_certified", "undecided", "certified"]
    assert "power" in result.reason[2]
    assert "feeding in, 50 MW" in str(result)


def test_a_request_that_is_stable_only_with_the_others_power_is_refused():
    folder = Path(__file__).parents[3] / "examples" / "two-area"
    two_area = sf.read_grid(folder / "two-area.raw", dyr=folder / "two-area.dyr")
    alone = sf.screen(two_area, folder / "requests.csv")
    result = sf.screen(two_area, folder / "requests.csv", together=True)
    remote = list(result["id"]).index("reserve-battery-remote")
    assert (alone.verdict[remote], result.verdict[remote]) == ("unstable", "not_certified")
    assert result.reason[remote] == f"even alone, at its own flows: {alone.reason[remote]}"
    assert set(alone["harmless"][result.passed]) == {"yes"}
    assert "Any subset of the certified requests is harmless at its own flows" in str(result)


def test_it_holds_under_each_outage(grid, tmp_path):
    request, outages = scaled(RINGING, 0.31), {"id": ["A"], "bus": [3], "unit": ["1"]}
    table = table_of(tmp_path, [request, GENTLE])
    assert sf.screen(grid, table, together=True).passed.all()
    result = sf.screen(grid, table, together=True, outages=outages)
    assert result.passed.tolist() == [False, True]
    assert result.reason[0].startswith("with outage A: ")


def test_a_grid_with_a_growing_mode_is_screened_all_the_same(tmp_path):
    small = three_machines(record("GENCLS", d=-12.0))
    assert poor_roots(small.roots())
    result = sf.screen(small.read(tmp_path), table_of(tmp_path, [GENTLE, RINGING]), together=True)
    assert result.passed.tolist() == [True, False]
    assert "not stable without any request" in str(result)


def test_applicants_own_machines(grid, tmp_path):
    for name, d in (("own", 2.0), ("wild", -30.0)):
        plant = Plant(901, 0, [record("GENROU", h=3, d=d), record("SEXS")])
        (tmp_path / f"{name}.dyr").write_text(dataclasses.replace(SMALL, plants=[plant]).dyr())
    table = tmp_path / "own.csv"
    table.write_text("id,bus,power_mw,dyr,rating_mva\nA,5,20,own.dyr,60\nB,4,9,wild.dyr,60\n")
    result = sf.screen(grid, table, together=True)
    assert result.verdict.tolist() == ["certified", "not_certified"]


def test_an_empty_choice_and_options_that_do_not_apply(grid, tmp_path):
    table = table_of(tmp_path, [dataclasses.replace(GENTLE, bus=99)])
    assert sf.screen(grid, table, together=True).verdict.tolist() == ["invalid"]
    for option in ("queue", "headroom", "least_damped"):
        with pytest.raises(sf.InputError, match=option):
            sf.screen(grid, table, together=True, **{option: True})


def test_blas_has_one_thread_meanwhile_and_gets_its_threads_back(grid, tmp_path):
    def sizes():
        return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]

    def stop(share):
        if 0 < share < 1:
            seen.append(max(sizes()))
            raise KeyboardInterrupt

    table, seen = table_of(tmp_path, [GENTLE] * 12), []
    sf.screen(grid, table, together=True)
    with threadpool_limits(2, "blas"):
        # Other packages may have loaded a BLAS that was built without threads.
        before = sizes()
        with pytest.raises(KeyboardInterrupt):
            sf.screen(grid, table, together=True, progress=stop)
        assert (max(before), seen, sizes()) == (2, [1], before)

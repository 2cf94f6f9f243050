"""`.con` files on the two-area grid, against dense eigenvalues of a raw file with that change."""

import numpy as np
import pytest

import snyq_fast as sf
from fault_files import TWO_AREA, VERDICTS, grid_of

DATA = VERDICTS.with_name("data")
RAW = (TWO_AREA / "two-area.raw").read_text("utf-8")


def studied(con, grid=None):
    return {each.id: each for each in sf.analyze(grid or grid_of(), outages=con).outages}


def mode(outage):
    return round(outage.frequency_hz, 3), round(100 * outage.damping_ratio, 2)


def test_a_plant_s_bus_and_its_step_up_take_the_plant_with_them():
    found = studied(DATA / "statements.con")
    assert [mode(found[id]) for id in ("B_BUS", "F_STEPUP", "G_UNIT")] == [(0.690, 14.17)] * 3
    assert [id for id in found if found[id].verdict != "stable"] == ["C_LOAD"]
    # The west would export 900 MW, which is more than the tie can carry.
    assert "power flow" in found["C_LOAD"].reason


def test_skip_and_dispatch_blocks_leave_the_other_outages_as_they_are():
    skipped, dispatched = studied(DATA / "skip.con"), studied(DATA / "dispatch.con")
    assert (
        mode(skipped["A"])
        == mode(dispatched["A"])
        == mode(studied(DATA / "statements.con")["A_LINE"])
    )
    # Unit 1 would send 1,400 MW through one line.
    assert "power flow" in dispatched["B"].reason


def test_a_unit_with_fixed_q_does_not_hold_up_the_voltage():
    grid = sf.read_grid(DATA / "fixed-q.raw", dyr=DATA / "fixed-q.dyr")
    found = studied(DATA / "fixed-q.con", grid)
    assert (found["one line"].verdict, found["two lines"].verdict) == ("stable", "undecided")
    assert "power flow" in found["two lines"].reason


@pytest.mark.parametrize(
    ("statements", "edits"),
    [
        ("REMOVE SHUNT 1 FROM BUS 7", {"7, '1', 1, 0.0, 200.0": "7, '1', 0, 0.0, 200.0"}),
        ("SET BUS 9 LOAD TO 90 PERCENT DISPATCH; BUS 3 1; END", {"1767.0, 100.0": "1590.3, 90.0"}),
        (
            "DECREASE BUS 2 GENERATION BY 200 MW DISPATCH; BUS 1 25; BUS 4 75; END",
            {f"{k}, '1', 700.000": f"{k}, '1', {mw}" for k, mw in ((1, 750), (2, 500), (4, 850))},
        ),
        (
            "MOVE 10 PERCENT LOAD FROM BUS 9 TO BUS 7",
            {"1767.0, 100.0": "1590.3, 90.0", "967.0, 100.0": "1143.7, 110.0"},
        ),
    ],
)
def test_a_statement_gives_the_modes_of_the_edited_raw_file(tmp_path, statements, edits):
    text = RAW
    for old, new in edits.items():
        assert text.count(old) == 1
        text = text.replace(old, new)
    (tmp_path / "edited.raw").write_text(text, "utf-8")
    edited = sf.read_grid(tmp_path / "edited.raw", dyr=TWO_AREA / "two-area.dyr")
    roots = np.linalg.eigvals(edited.state_space().A)
    roots = roots[(roots.imag > 2 * np.pi * 0.1) & (roots.imag < 2 * np.pi * 2.5)]
    least = roots[np.argmax(roots.real / abs(roots))]

    lines = statements.replace(";", "\n")
    (tmp_path / "list.con").write_text(f"CONTINGENCY x\n{lines}\nEND\nEND\n", "utf-8")
    found = studied(tmp_path / "list.con")["x"]
    assert found.frequency_hz == pytest.approx(least.imag / 2 / np.pi, abs=1e-5)
    assert found.damping_ratio == pytest.approx(-least.real / abs(least), abs=1e-5)

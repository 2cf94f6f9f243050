"""Grid code files, and damaged files of both kinds."""

import contextlib
import math
from pathlib import Path

import pytest
from hypothesis import given, settings

import snyq_fast as sf
from fleets import generators

DATA = Path(__file__).parents[1] / "data"
TOML = (DATA / "code-format-1.toml").read_text("utf-8")
RIGHT = math.pi / 2
STORED = {
    "toml": sf.GridCode(
        0.75,
        ((0.25, 0.5), (1, RIGHT)),
        ((15.7, RIGHT), (math.inf, 0.125)),
        tolerance_per_s=1e-7,
        marginal=True,
        nominal_hz=60,
    ),
    "json": sf.GridCode(
        0.75, ((1, 1),), ((12, 1.5), (math.inf, 0)), damping_ratio=0.01, damping_up_to_rad_s=32
    ),
}


@pytest.mark.parametrize("suffix", STORED)
def test_stored_samples_open_whole_and_write_back(tmp_path, suffix):
    assert sf.read_code(DATA / f"code-format-1.{suffix}") == STORED[suffix]
    for code in STORED.values():
        sf.write_code(code, tmp_path / f"code.{suffix}")
        assert sf.read_code(tmp_path / f"code.{suffix}") == code


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("radius_rad_s", "radius_hz", "did you mean 'radius_rad_s'"),
        ("0.75", "0", "radius_rad_s: must be"),
        ("1e-7", "1e-3", "tolerance_per_s: must be at most"),
        ("tolerance_per_s = 1e-7", "", "marginal: needs a tolerance"),
        ("true", "1", "marginal: must be true or false"),
        ("0.25", "1.5", r"arc\[0\]: must end between"),
        ("until_rad_s = 15.7", "", r"line\[0\]: until_rad_s: every piece"),
        ("0.5\n", "1.5708\n", r"arc\[0\]: angle: must lie within"),
        ("0.125", "nan", r"line\[1\]: angle"),
        ("0.125", "1.5707963267948966", "the last angle must be below"),
        ("format = 1", "format = 99", "needs a newer"),
        ("[[arc]]", "[[bus]]", "is a case, not a grid code"),
    ],
)
def test_a_mistake_is_named_with_its_place(tmp_path, old, new, message):
    (tmp_path / "code.toml").write_text(TOML.replace(old, new))
    with pytest.raises(sf.InputError, match=rf"code\.toml: .*{message}"):
        sf.read_code(tmp_path / "code.toml")


PIECES = b"""nan inf -inf 1e308 1e-320 -0.0 0 -1 1e400 true null [] {} "" [[1]] [{}] "\\ud800" \
99999999999999999999999999 1979-05-27 07:32:00 \0 \xff \xef\xbb\xbf " ' [ ] , = \\""".split()


def damaged(rng, data):
    """The file with a few words replaced, or a few lines lost, doubled or moved."""
    lines = [line.split(b" ") for line in data.split(b"\n")]
    for _ in range(rng.integers(1, 4)):
        here, there = rng.integers(len(lines), size=2)
        line, piece = lines[here], PIECES[rng.integers(len(PIECES))]
        match rng.integers(6):
            case 0:
                del lines[here]
            case 1:
                lines.insert(there, list(line))
            case 2:
                line[rng.integers(len(line))] = piece
            case _:
                line[-1] = piece + b"," * line[-1].endswith(b",")
    return b"\n".join(map(b" ".join, lines))


@pytest.mark.kernel
@pytest.mark.parametrize("suffix", STORED)
@settings(max_examples=3 * settings().max_examples)
@given(rng=generators)
def test_a_damaged_file_is_used_or_refused_with_a_message(tmp_path, suffix, rng):
    request = {"id": ["a"], "gamma_mw_per_rad": [900.0], "kinetic_energy_mws": [4000.0]}
    path = tmp_path / "damaged"
    for kind in ("case", "code"):
        path.write_bytes(damaged(rng, (DATA / f"{kind}-format-1.{suffix}").read_bytes()))
        with contextlib.suppress(sf.InputError):
            read = sf.read_case(path) if kind == "case" else sf.read_code(path)
            result = sf.certify(read) if kind == "case" else sf.screen(read, request)
            assert str(result)
            assert result.to_json()

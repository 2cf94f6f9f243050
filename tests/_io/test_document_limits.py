"""An oversized case or code is refused before it is parsed."""

import pytest

import snyq_fast as sf
from snyq_fast._io import document

TOML_DEVICE = '[[bus.device]]\nmodel = "droop"\ngain_mw_per_hz = 1\n'
TOML_BUS = '[[bus]]\nname = "a"\n'


@pytest.mark.parametrize(
    ("read", "piece", "count", "cause"),
    [
        (sf.read_case, TOML_DEVICE, 1_000_000, "limit of 999,999 devices"),
        (sf.read_case, '{"Model": "droop"},', 1_000_000, "limit of 999,999 devices"),
        (sf.read_case, TOML_DEVICE, 20_000, "limit of 256 terms"),
        (sf.read_case, "[[line]]\n", 2_100_000, "limit of 2,000,000 tables"),
        (sf.read_code, "1,", 21_000_000, "limit of 20,000,000 values"),
        (sf.read_code, "[[arc]]\nangle_rad = 1\n", 200_001, "limit of 100,000 pieces"),
    ],
    ids=range(6),
)
def test_too_many(tmp_path, monkeypatch, read, piece, count, cause):
    monkeypatch.delattr(document, "_parse")
    (tmp_path / "file").write_text(piece * count)
    with pytest.raises(sf.InputError, match=cause):
        read(tmp_path / "file")


def test_devices_in_comments_do_not_count(tmp_path):
    (tmp_path / "case.toml").write_text(TOML_BUS + TOML_DEVICE + '# model = "droop"\n' * 20_000)
    assert len(sf.read_case(tmp_path / "case.toml").buses[0].devices) == 1

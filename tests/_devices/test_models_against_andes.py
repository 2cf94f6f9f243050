"""The models that ANDES has faithfully, and that none of its raw and dyr pairs holds."""

from dataclasses import replace

import numpy as np

from andes_pencil import in_band, roots_by_andes
from small_grids import record, three_machines


def test_sexs_ieeet1_and_gast(tmp_path):
    records = record("GENROU"), record("IEEET1", ka=200), record("GAST"), record("IEEEST")
    small = three_machines(*records, ra=0.0)
    third = replace(small.plants[2], records=[record("GENROU", h=3), record("SEXS", k=200)])
    small = replace(small, plants=[*small.plants[:2], third])
    found = in_band(np.linalg.eigvals(small.read(tmp_path).state_space().A))
    expected = in_band(roots_by_andes(*small.write(tmp_path)))
    assert len(found) >= 2
    np.testing.assert_allclose(found, expected, rtol=1e-4)


def test_exac4(tmp_path):
    small = three_machines(record("GENROU"), record("EXAC4", ka=200, tb=2), ra=0.0)
    found = in_band(np.linalg.eigvals(small.read(tmp_path).state_space().A))
    assert len(found) >= 2
    np.testing.assert_allclose(found, in_band(roots_by_andes(*small.write(tmp_path))), rtol=1e-4)

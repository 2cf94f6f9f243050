"""The manual's table of models follows from their definitions. Run this file to rewrite it."""

import re
from pathlib import Path

from snyq_fast._devices.language import Role
from snyq_fast._devices.library import models

PAGE = Path(__file__).parents[2] / "docs" / "grids.md"
TABLE = re.compile(r"^\| Role \| Models .*\n(\|.*\n)*", re.MULTILINE)


def table():
    alike = {}
    for role in Role:
        for name, model in sorted(models().items()):
            if model.role is role and name == model.name:
                alike.setdefault((role.value, model.source, model.check), []).append(name)
    rows = [("Role", "Models", "Source", "Checked against"), ("---",) * 4]
    rows += [(role, ", ".join(names), *rest) for (role, *rest), names in alike.items()]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def test_the_manual_lists_every_model_with_its_source_and_check():
    assert TABLE.search(PAGE.read_text("utf-8"))[0] == table()


if __name__ == "__main__":
    PAGE.write_text(TABLE.sub(lambda _: table(), PAGE.read_text("utf-8")), "utf-8")

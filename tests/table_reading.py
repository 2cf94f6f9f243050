"""The cells of a table as the library reads them, before any request is made of them."""

import contextlib

import numpy as np

from snyq_fast._io.tables.columns import Texts
from snyq_fast._io.tables.request_file import open_table
from snyq_fast._io.tables.schema import Kind, Schema
from snyq_fast._studies.batch.case_columns import CASE_REQUESTS

SHARES = Schema(
    "plant",
    {"id": Kind.TEXT}
    | dict.fromkeys(["droop_percent", "r_pu", "delay_s", "rating_mw"], Kind.NUMBER),
    "id,droop_percent",
)


def read_table(table, schema=CASE_REQUESTS, **options):
    """The rows of a short table, which a file gives in more than one block."""
    with contextlib.ExitStack() as files:
        blocks = [
            block.read() for block, _ in open_table(table, schema, files, **options).blocks(999)
        ]
    rows, *later = blocks
    for block in later:
        rows.faults |= {rows.size + row: fault for row, fault in block.faults.items()}
        rows.places = np.append(rows.places, block.places)
        rows.texts = {n: Texts.joined([v, block.texts[n]]) for n, v in rows.texts.items()}
        rows.numbers = {n: np.append(v, block.numbers[n]) for n, v in rows.numbers.items()}
    return rows


def table_warnings(result):
    """Without those about what a pass leaves unchecked."""
    return tuple(text for text in result.warnings if "not checked" not in text)

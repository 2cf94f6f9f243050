"""Workbooks as spreadsheet programs save them, and results written as one."""

import datetime
import math
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

import snyq_fast as sf
from request_tables import EXAMPLE, HEADER, MACHINE, QUICK, rows_of
from snyq_fast._io.tables import workbook, xlsx_output
from snyq_fast._io.tables.columns import Labels, Texts
from snyq_fast._io.tables.result_file import result_sink
from table_reading import SHARES, read_table, table_warnings

pytestmark = pytest.mark.kernel

SAMPLES = Path(__file__).parents[2] / "data" / "tables"
TITLES = HEADER.split(",")
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture(scope="module")
def case(nordic5):
    return sf.read_case(nordic5 / "hydro-wind-loads.toml")


@pytest.fixture(scope="module")
def code(case):
    return sf.GridCode.from_case(case)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "requests.xlsx"


def battery(name, delay=0.02):
    return [name, 2000, 4000, 15, "droop", 120, 0.05, delay]


def book_of(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def rewritten(path, change, part=SHEET):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    changed = change(parts[part].decode())
    parts[part] = changed.encode() if isinstance(changed, str) else changed
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)


def test_a_merged_delay_counts_for_both_requests(case):
    assert sf.screen(case, SAMPLES / "merged-delay.xlsx").verdict.tolist() == ["not_certified"] * 2


@pytest.mark.parametrize("name", ["merged-id", "hidden-sheet", "far-cell"])
def test_samples_that_hold_the_example_table(case, name):
    result = sf.screen(case, SAMPLES / f"{name}.xlsx", threads=2)
    assert (result.counts["certified"], result.counts["not_certified"]) == (6, 3)
    assert rows_of(result) == rows_of(sf.screen(case, EXAMPLE))


def test_a_dead_time_needs_its_unit_and_is_then_the_delay(case, path):
    with pytest.raises(sf.InputError, match="'Dead time'; did you mean 'delay_s'"):
        sf.screen(case, SAMPLES / "dead-time.xlsx")
    path.write_bytes((SAMPLES / "dead-time.xlsx").read_bytes())
    rewritten(path, lambda xml: xml.replace("Dead time", "Dead time (s)"))
    assert sf.screen(case, path).passed.sum() == 6


def test_a_sheet_can_be_chosen(code, nordic5, snyq, tmp_path):
    sample = SAMPLES / "hidden-sheet.xlsx"
    assert "also requests in 'Old' (hidden)" in "".join(sf.screen(code, sample).warnings)
    assert sf.screen(code, sample, sheet="old").id.tolist() == ["condenser"]
    assert len(sf.screen_file(code, sample, tmp_path / "out.csv", sheet="Old")) == 1
    case = nordic5 / "hydro-wind-loads.toml"
    done = snyq("screen", case, sample, "--sheet", "Old", "-o", tmp_path / "out.csv")
    assert done.out.startswith("1 request:")
    for table, sheet, cause in [
        (sample, "New", "unknown sheet 'New'; known: Old, Requests"),
        (sample, 1, "the name of a sheet"),
        (EXAMPLE, "Old", "is no workbook"),
        ({"id": ["A"]}, "Old", "are for a file"),
    ]:
        with pytest.raises(sf.InputError, match=cause):
            sf.screen(code, table, sheet=sheet)


def test_what_is_hidden_is_read_with_a_warning(code, path):
    book = book_of(TITLES, battery("A"), battery("B", 0.3))
    book.active.row_dimensions[3].hidden = True
    book.active.column_dimensions["H"].hidden = True
    book.create_sheet("Cover")
    book.active.sheet_state = "hidden"
    book.active = 1
    book.save(path)
    result = sf.screen(code, path)
    assert result.passed.tolist() == [True, False]
    assert table_warnings(result) == (
        "the sheet 'Sheet' is hidden, and was read all the same",
        "hidden columns were read too: 'delay_s'",
        "hidden or filtered rows were read too: 1 of them",
    )


def test_tall_rows_and_titles_count_once(path):
    book = book_of(["Spring round"], TITLES, [], battery("A"), [], battery("B"))
    book.active.merge_cells("A1:H1")
    for column in "ABCDEFGH":
        book.active.merge_cells(f"{column}2:{column}3")
        book.active.merge_cells(f"{column}4:{column}5")
    book.save(path)
    assert read_table(path).places.tolist() == [4, 6]


def test_a_number_merged_across_columns_is_invalid(code, path):
    book = book_of(TITLES, battery("A"), battery("B"))
    book.active.merge_cells("G2:H2")
    book.save(path)
    result = sf.screen(code, path)
    assert result.verdict.tolist() == ["invalid", "certified"]
    assert "delay_s: must be a plain number, got 'a cell merged" in result.reason[0]


@pytest.mark.parametrize(
    ("column", "stored", "shown_as", "read"),
    [
        ("droop_percent", 0.05, "0%", 5),
        ("droop_percent", 0.045, "0.0 %", 4.5),
        ("droop_percent", 5, '0"%"', 5),
        ("droop_percent", 5, "0\\%", 5),
        ("droop_percent", "5 %", "@", 5),
        ("droop_percent", 5, "General", 5),
        ("r_pu", 0.05, "0.00%", 0.05),
        ("r_pu", 5, '0"%"', "'5 %'"),
        ("r_pu", "5%", "@", "'5%'"),
        ("delay_s", 1.25, '0.000 "s";[Red]-0.000', 1.25),
        ("delay_s", 1.234, "[Blue]0.00E+00", 1.234),
        ("delay_s", 100, '0 "ms"', "'100 ms'"),
        ("delay_s", 0.5 / 86400, "mm:ss.0", "'1899-12-30 00:00:0"),
        ("delay_s", 43891, "d-mmm", "'2020-03-01 00:00:00'"),
        ("rating_mw", 500, "0\\ \\k\\W", "'500 kW'"),
        ("rating_mw", 5000, '#,##0 "MW"', 5000),
        ("rating_mw", 5000, '0.0, "MW"', "in thousands"),
    ],
)
def test_number_formats(path, column, stored, shown_as, read):
    book = book_of(["id", column], ["A", stored])
    book.active["B2"].number_format = shown_as
    book.save(path)
    for decimal in (None, ".", ","):
        rows = read_table(path, SHARES, decimal=decimal)
        if isinstance(read, str):
            assert read in rows.faults[0]
        else:
            assert (rows.numbers[column].tolist(), rows.faults) == ([pytest.approx(read)], {})


def test_ids_read_as_they_are_shown(code, path):
    ids = [7, 1.1, 100000, 'a "b" <c> & d', "东", "_x0041_", datetime.datetime(2024, 2, 29)]
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet()
        for k, row in enumerate([TITLES, *map(battery, ids), battery("")]):
            sheet.write_row(k, 0, row)
        sheet.write_rich_string(k, 0, "half ", book.add_format({"bold": True}), "bold")
    assert sf.screen(code, path).id.tolist() == [*map(str, ids), "half bold"]


def test_a_formula_that_no_program_calculated_is_invalid(code, path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for k, row in enumerate([TITLES, battery("A", "=0.1*3")]):
            sheet.write_row(k, 0, row)
    assert "a formula with no saved value" in sf.screen(code, path).reason[0]
    # As Excel saves it, a zero is a result.
    part = "xl/workbook.xml"
    rewritten(path, lambda xml: xml.replace('fullCalcOnLoad="1"', 'calcMode="manual"'), part)
    result = sf.screen(code, path)
    assert (result.verdict[0], "manual calculation" in table_warnings(result)[0]) == (
        "certified",
        True,
    )


def test_an_array_formula_without_values_is_refused(code, path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for k, row in enumerate([TITLES, battery("A"), battery("B")]):
            sheet.write_row(k, 0, row)
        sheet.write_array_formula("H2:H3", "{=G2:G3*6}")
    with pytest.raises(sf.InputError, match="array formula has no saved values"):
        sf.screen(code, path)


@pytest.mark.parametrize("name", ["#N/A", '="R"&ROW()'])
def test_an_error_is_no_id(code, path, name):
    book_of(TITLES, battery(name), battery(name)).save(path)
    assert sf.screen(code, path).verdict.tolist() == ["invalid"] * 2


OTHER_WRITERS = {
    "prefixes": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    "no positions": lambda xml: re.sub(r'(<row|<c) r="\w+"', r"\1", xml),
    "indented": lambda xml: xml.replace("><", ">\n\t<").replace('" ', '"\n '),
    "apostrophes": lambda xml: xml.replace('="', " = '").replace('"', "'"),
    "comments": lambda xml: xml.replace("<row", "<!-- <row> --><row"),
    "literal text": lambda xml: xml.replace(">droop<", ">d&#x72;<![CDATA[oo]]>&#112;<"),
    "phonetic runs": lambda xml: xml.replace("</is>", "<rPh><t>x</t></rPh></is>"),
    "utf-16": lambda xml: xml.encode("utf-16"),
}


def small_book(path):
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        for k, row in enumerate([TITLES, battery("A"), battery("B", 0.3)]):
            sheet.write_row(k, 0, row)


@pytest.mark.parametrize("piece", [7, 1 << 18])
@pytest.mark.parametrize("form", OTHER_WRITERS)
def test_xml_as_other_programs_write_it(code, path, monkeypatch, form, piece):
    small_book(path)
    expected = rows_of(sf.screen(code, path))
    rewritten(path, OTHER_WRITERS[form])
    monkeypatch.setattr(workbook, "_PIECE", piece)
    assert rows_of(sf.screen(code, path)) == expected


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda xml: xml[: xml.index('<row r="3"')], "cut short"),
        (lambda xml: xml.replace('<row r="3"', '<row r="2"'), "out of order"),
        (lambda xml: xml.replace('<row r="3"', '<row r="1048577"'), "1048576 rows"),
        (lambda xml: xml.replace(">B<", f">{'B' * 200_000}<"), "limit of 100,000 bytes"),
        (lambda xml: xml.replace(">B<", f">{'B' * 2_000_000}<"), "limit of 1 MiB"),
        (lambda xml: xml.replace("<worksheet", "<!DOCTYPE a []><worksheet"), "document type"),
    ],
    ids=range(6),
)
def test_a_sheet_that_cannot_be_read(code, path, change, cause):
    small_book(path)
    rewritten(path, change)
    with pytest.raises(sf.InputError, match=cause):
        sf.screen(code, path)


@pytest.mark.parametrize("limit", ["BYTES_OF_SHEET", "SHARED_BYTES", "BYTES_OF_PART", "SHEETS"])
def test_each_limit_refuses(code, path, monkeypatch, limit):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet().write_row(0, 0, TITLES)
    monkeypatch.setattr(workbook, f"MOST_{limit}", 0)
    with pytest.raises(sf.InputError, match="more than the limit"):
        sf.screen(code, path)


@settings(max_examples=100)
@given(
    st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 9),
            st.sampled_from(["", "<", ">", '"', "&", "</c>", "<row>", "</row>", "<f/>", ' t="s"']),
        ),
        max_size=3,
    )
)
def test_damage_gives_a_result_or_a_clear_error(code, path, damage):
    def damaged(xml):
        for share, lost, junk in damage:
            at = int(share * len(xml))
            xml = xml[:at] + junk + xml[at + lost :]
        return xml

    path.write_bytes((SAMPLES / "merged-delay.xlsx").read_bytes())
    rewritten(path, damaged)
    try:
        outcome = str(sf.screen(code, path))
    except sf.InputError as error:
        outcome = str(error)
    assert re.match(rf"\d requests?|{re.escape(str(path))}: ", outcome)


def test_results_keep_text_as_text_and_numbers_as_numbers(code, path):
    ids = ["=1+1", "007", "1e5", "#N/A", 'a<&>"\nb', "东😀"]
    table = {"id": ids, "gamma_mw_per_rad": 2000, "kinetic_energy_mws": [4000] * 5 + [-1]}
    sf.screen_file(code, table, path)
    expected = sf.screen(code, table)
    titles, *rows = openpyxl.load_workbook(path).active.iter_rows()
    assert tuple(cell.value for cell in titles) == expected.columns
    assert [(row[0].value, row[0].data_type) for row in rows] == [(name, "s") for name in ids]
    margins = [row[expected.columns.index("margin")].value for row in rows]
    assert margins == [*expected.margin[:5], None]


def test_any_text_and_number_can_be_written(path):
    ids = ["a\x01b", "_x0041_", "a\uffff"]
    rows = {"id": Texts.of(ids), "r_pu": np.array([0.1, math.inf, math.nan])}
    with result_sink(path) as sink:
        sink.add(rows | {"note": Labels.of("xyx")}, 3)
    assert [cell.value for cell in openpyxl.load_workbook(path).active["B"]][1:] == [
        0.1,
        "inf",
        None,
    ]
    assert read_table(path, SHARES).texts["id"].to_numpy().tolist() == [*ids[:2], "a\ufffd"]
    with pytest.raises(sf.InputError, match="32767 characters"), result_sink(path) as sink:
        sink.add({"id": Texts.of(["a" * 32768])}, 1)


def test_rows_past_the_limit_go_on_further_sheets(code, path, monkeypatch):
    monkeypatch.setattr(xlsx_output, "ROWS_OF_SHEET", 3)
    source = path.with_suffix(".csv")
    # The repeated id has the workbook written twice.
    source.write_text("\n".join([HEADER, *(f"{name},{MACHINE},{QUICK}" for name in "ABCDA")]))
    sf.screen_file(code, source, path)
    sheets = {s.title: [cell.value for cell in s["A"]] for s in openpyxl.load_workbook(path)}
    assert sheets == {
        "Results": ["id", "A", "B"],
        "Results 2": ["id", "C", "D"],
        "Results 3": ["id", "A"],
    }
    source.write_text(HEADER)
    sf.screen_file(code, source, path)
    assert openpyxl.load_workbook(path).active.max_row == 1

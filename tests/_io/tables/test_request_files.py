"""Request tables as people save them, and rows that cannot be read."""

import csv
import datetime
import io
import random
import unicodedata
from pathlib import Path

import numpy as np
import openpyxl
import polars
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

import snyq_fast as sf
from request_tables import EXAMPLE, HEADER, MACHINE, QUICK, SLOW, read_results, rows_of
from snyq_fast import _core
from snyq_fast._io.tables.columns import Texts
from snyq_fast._studies.batch import run
from table_reading import table_warnings

pytestmark = pytest.mark.kernel

TEXT = EXAMPLE.read_text().replace("condenser", "Älvkarleby")
CELLS = list(csv.reader(io.StringIO(TEXT)))


@pytest.fixture(scope="module")
def code(nordic5):
    return sf.GridCode.from_case(sf.read_case(nordic5 / "hydro-wind-loads.toml"))


@pytest.fixture
def screened(code, tmp_path):
    def screen(content, **options):
        path = tmp_path / "requests.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return sf.screen(code, path, **options)

    return screen


def joined(cells, separator=",", change=str):
    return "".join(separator.join(map(change, row)) + "\n" for row in cells)


SAVED = {
    "bom": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 without a mark": TEXT.encode("utf-16-be"),
    "unicode text": joined(CELLS, "\t").encode("utf-16"),
    "cp1252": TEXT.encode("cp1252"),
    "accents apart": unicodedata.normalize("NFD", TEXT),
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "no last line end": TEXT.rstrip(),
    "semicolons": joined(CELLS, ";"),
    "decimal commas": joined(CELLS, ";").replace(".", ","),
    "quotes": joined(CELLS, change=lambda cell: f'"{cell}"'),
    "spaces": joined(CELLS, change=lambda cell: f" {cell}\u00a0"),
    "capitals": joined([[c.upper() for c in CELLS[0]], *CELLS[1:]]).replace(",wind,", ",Wind,"),
    "words": TEXT.replace("gamma_mw_per_rad", "Gamma (MW/rad)").replace("delay_s", "Delay [s]"),
    "empty rows": TEXT.replace("\n", "\n\n  \n,,,,\n"),
    "title": f"Requests, spring\nExported by;me\n\nsep=,\n{TEXT}",
    "last separator": TEXT.replace("\n", ",\n"),
    "reversed": joined(row[::-1] for row in CELLS),
    "row numbers": joined([str(k or ""), *row] for k, row in enumerate(CELLS)),
    "notes": joined(
        [*row, '"two, ""long""\nlines"' if k else "note"] for k, row in enumerate(CELLS)
    ),
    "brackets": TEXT.replace("500 0,5 1", '"[500, 0]","[5, 1]"'),
    "filled down": TEXT.replace("own-model,,,,", "own-model,5200,7500,20,"),
    "zeros for empty": joined(CELLS, change=lambda cell: cell or "0").replace(",8,0,", ",8,,"),
}


@pytest.mark.parametrize("block_rows", [1, 1000])
@pytest.mark.parametrize("form", SAVED)
def test_tables_as_people_save_them(screened, monkeypatch, form, block_rows):
    clean = screened(TEXT)
    assert clean.counts["invalid"] == 0
    assert 0 < clean.passed.sum() < len(clean)
    monkeypatch.setattr(run, "BLOCK_ROWS", block_rows)
    assert rows_of(screened(SAVED[form])) == rows_of(clean)


def test_the_stored_sample_still_opens():
    case = sf.Case([sf.Bus("north", 34000, 150, 6200)], radius_rad_s=0.75)
    path = Path(__file__).parents[2] / "data" / "requests-format-1.csv"
    result = sf.screen(case, path, code=sf.GridCode.from_line(0.75, 0.1))
    assert result.id.tolist() == ["machine", "named", "direct", "slow", "at-bus"]
    assert result.verdict.tolist() == ["certified"] * 3 + ["not_certified", "certified"]
    assert result.margin[1] == pytest.approx(result.margin[2], rel=1e-2)
    assert (result["bus"][-1], table_warnings(result)) == ("north", ())


def test_a_code_page_is_guessed_with_a_warning_or_can_be_named(screened):
    data = f"{HEADER}\nВолга,{MACHINE},{QUICK}\n".encode("cp1251")
    assert "--encoding" in table_warnings(screened(data))[0]
    named = screened(data, encoding="cp1251")
    assert (named.id.tolist(), table_warnings(named)) == (["Волга"], ())


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("B,,,,droop,900,0.5,0.3 s", "delay_s: must be a plain number, got '0.3 s'"),
        ("B,,,,droop,900,0.5,NaN", "delay_s: must be a plain number"),
        ("B,,,,droop,900,0.5,#DIV/0!", "delay_s: must be a plain number"),
        ("B,,,,droop,1e999,0.5,0.3", "gain_mw_per_hz: must be a plain number"),
        ("B,,,,droop,900,0.5,-0.3", "delay_s: must be between 0 and"),
        ("B,,,,droop,900,0.5,2e6", "delay_s: must be between 0 and"),
        ('B,,,,droop,"1,900",0.5,0.3', "no thousands separator"),
        ("B,,,,droop,,0.5,0.3", "gain_mw_per_hz: is missing"),
        ("B,,,,dropp,900,0.5,0.3", "did you mean 'droop'"),
        ("B,,,,,900,0.5,0.3", "model: is missing"),
        ("B,,,,fcr_target,900,0.5,0.3", "lag_s: the model 'fcr_target' does not take it"),
        ("B,,,,fcr_target,1e308,,", "these values give no model"),
        ("B,,,,droop,900,0.5", "has 7 cells, but the header has 8"),
        ("B,,,,droop,900,0,5,", "has 9 cells"),
        ("x,B,,,,droop,900,0.5,0.3", "has 9 cells"),
        ('"B,,,,droop,900,0.5,0.3', "quotation mark"),
        (",,,,droop,900,0.5,0.3", "id: is empty"),
        ("B,9000,,,droop,900,0.5,0.3", "gamma_mw_per_rad: differs from the first row"),
    ],
)
@pytest.mark.parametrize("block_rows", [1, 1000])
def test_a_bad_row_spoils_its_request_and_no_other(screened, monkeypatch, row, cause, block_rows):
    monkeypatch.setattr(run, "BLOCK_ROWS", block_rows)
    good = f"{MACHINE},{QUICK}"
    result = screened(f'{HEADER}\nA,{good}\n\nB,{good}\n{row}\n"C",{good}\n')
    assert result.id.tolist() == ["A", "B", "C"]
    assert result.verdict.tolist() == ["certified", "invalid", "certified"]
    assert result.reason[1].startswith("line 5: ")
    assert cause in result.reason[1]
    assert np.isnan(result.margin[1])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (f"B,,4000,15,{QUICK}", "gamma_mw_per_rad: is missing"),
        (f"B,0,4000,15,{QUICK}", "gamma_mw_per_rad: is missing or zero"),
        (f"B,-1,4000,15,{QUICK}", "gamma_mw_per_rad: must be"),
        (f"B,2000,-4000,15,{QUICK}", "kinetic_energy_mws: must be"),
        ("B,2000,,,droop,0,,", "no dynamics"),
        (f",{MACHINE},{QUICK}", "id: is empty"),
        (f"Total,{MACHINE},,,,", "row of totals"),
        (f"B,{MACHINE},{QUICK}" + f"\nB,,,,{QUICK}" * 300, "limit of 256"),
    ],
    ids=range(8),
)
def test_a_bad_request(screened, row, cause):
    result = screened(f"{HEADER}\nA,{MACHINE},{QUICK}\n{row}\nC,{MACHINE},{SLOW}\n")
    assert result.verdict.tolist() == ["certified", "invalid", "not_certified"]
    assert result.reason[1].startswith("line 3: ")
    assert cause in result.reason[1]


@pytest.mark.parametrize(
    ("num", "den", "cause"),
    [
        ("1", "0 0", "denominator is zero"),
        ("1", "", "den: is missing"),
        ("1", "1 " * 66, "order 65, past the limit of 64"),
        ("2 015", "1 1", "numbers with spaces"),
        ("1", '"5,1"', "decimal mark"),
    ],
)
def test_bad_coefficients(screened, num, den, cause):
    header = "id,gamma_mw_per_rad,kinetic_energy_mws,model,num,den"
    result = screened(f"{header}\nA,1,100,transfer_function,{num},{den}\n")
    assert result.verdict[0] == "invalid"
    assert cause in result.reason[0]


def test_no_part_of_a_request_that_was_torn_apart_passes(code, tmp_path, monkeypatch):
    monkeypatch.setattr(run, "BLOCK_ROWS", 8)
    monkeypatch.setattr("snyq_fast._studies.batch.repeats._RUN", 16)
    others = "".join(f"R{k},{MACHINE},{QUICK}\n" for k in range(100))
    source, output = tmp_path / "in.csv", tmp_path / "out.csv"
    source.write_text(f"{HEADER}\nA,{MACHINE},{QUICK}\n{others}A,,,,{SLOW}\n")
    summary = sf.screen_file(code, source, output)
    rows = read_results(output)
    assert [row["verdict"] for row in rows] == ["invalid", *["certified"] * 100, "invalid"]
    assert "not next to this one" in rows[0]["reason"]
    assert (summary.counts["certified"], summary.counts["invalid"]) == (100, 2)


def test_a_file_that_is_cut_short_in_an_id_spoils_that_request(screened):
    assert screened(f"{HEADER}\nplant,{MACHINE},{QUICK}\npla").verdict.tolist() == ["invalid"]


def test_two_stray_quotes_swallow_no_rows(screened):
    rows = f'A,{MACHINE},{QUICK},"x\nA,,,,{SLOW},\nB,{MACHINE},{QUICK},5"\n'
    assert screened(f"{HEADER},note\n{rows}").verdict.tolist() == ["invalid", "certified"]


def test_a_number_that_could_have_a_thousands_separator_is_not_guessed(screened):
    table = HEADER.replace(",", ";") + "\nA;2.000;4000;15;;;;\n"
    assert "--decimal" in screened(table).reason[0]
    assert screened(table, decimal=".").verdict[0] == "certified"
    assert "decimal mark" in screened(table + "B;2000;4000;15,5;;;;\n").reason[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("a,b\n1,2\n", "has no header"),
        (HEADER.replace("id,", "name,"), "has no column 'id'"),
        ("id,model\n", "no column 'gamma_mw_per_rad'"),
        (HEADER.replace("delay_s", "delay_ms"), "did you mean 'delay_s'"),
        (HEADER.replace("delay_s", "dealy_s"), "did you mean 'delay_s'"),
        (HEADER + ",Bus name", "did you mean 'bus'"),
        (HEADER + ",Delay_s", "is there twice"),
        (HEADER + ",x" * 2000, "limit of 1024"),
        (f"A,{MACHINE},{SLOW}\n{HEADER}\n", "above the header"),
        (TEXT.encode("utf-16")[:-1], "cut short"),
        (b"PK\x03\x04 and no more", "not an Excel workbook"),
        (b"PAR1 and no more", "not a Parquet file"),
        (b"\xd0\xcf\x11\xe0", "save it as xlsx"),
    ],
    ids=range(14),
)
def test_a_table_that_cannot_be_read(screened, content, cause):
    with pytest.raises(sf.InputError, match=f"requests.csv: .*{cause}"):
        screened(content)


def test_one_endless_request_is_refused(screened):
    with pytest.raises(sf.InputError, match="line 2: one request runs on"):
        screened(f"{HEADER}\n" + f"A,,,,{QUICK}\n" * 800_000)


def test_unknown_columns_are_named_in_a_warning(screened):
    result = screened(f"{HEADER},owner,notes\nA,{MACHINE},{QUICK},me,x\n")
    assert table_warnings(result) == ("unknown columns were left out: 'owner'",)


def as_cell(text):
    try:
        return float(text)
    except ValueError:
        return text or None


def test_xlsx(code, screened, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Requests")
    for row in [["Spring round"], [], *CELLS]:
        sheet.append([as_cell(cell) for cell in row])
    book.save(tmp_path / "requests.xlsx")
    assert rows_of(sf.screen(code, tmp_path / "requests.xlsx")) == rows_of(screened(TEXT))


def test_xlsx_cells_that_hold_no_number_are_not_taken_for_empty(code, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(HEADER.split(","))
    for k, delay in enumerate(["=0.1*3", "#REF!", datetime.date(2020, 3, 1), True, 0.02]):
        book.active.append([k, 2000, 4000, 15.125, "droop", 120, 0.05, delay])
    book.save(tmp_path / "requests.xlsx")
    result = sf.screen(code, tmp_path / "requests.xlsx")
    assert result.verdict.tolist() == ["invalid"] * 4 + ["certified"]
    assert result.reason[0].startswith("row 2: delay_s")


def test_a_row_of_totals_in_a_workbook_is_no_request(code, tmp_path):
    book = openpyxl.Workbook()
    for row in (HEADER.split(","), ["A", 2000, 4000, 15], ["Total", 2000, 4000, 15]):
        book.active.append(row)
    book.save(tmp_path / "requests.xlsx")
    assert sf.screen(code, tmp_path / "requests.xlsx").verdict.tolist() == ["certified", "invalid"]


def test_xlsx_formulas_give_their_saved_values(code, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "requests.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER.split(","))
        for row in (1, 2, 3):
            sheet.write_row(row, 0, [row, 2000, 4000, 15, "droop", 900, 0.0, 0.0])
        sheet.write_formula(2, 7, "=0.1*5", value=0.5)
    result = sf.screen(code, tmp_path / "requests.xlsx")
    assert result.passed.tolist() == [True, False, True]


@pytest.mark.parametrize("block_rows", [1, 3, 1000])
def test_parquet_in_and_out(code, tmp_path, monkeypatch, block_rows):
    expected = sf.screen(code, EXAMPLE)
    monkeypatch.setattr(run, "BLOCK_ROWS", block_rows)
    polars.read_csv(EXAMPLE).write_parquet(tmp_path / "in.parquet", row_group_size=5)
    sf.screen_file(code, tmp_path / "in.parquet", tmp_path / "out.parquet")
    assert polars.read_parquet(tmp_path / "out.parquet").rows() == rows_of(expected)


def test_ids_stay_text_in_a_spreadsheet(code, tmp_path):
    ids = ["=1+1", "+x", "-1+2", "@A1", "-7", 'a,"b"\nc', "a;=1", "007", "东"]
    table = {"id": ids, "gamma_mw_per_rad": 2000, "kinetic_energy_mws": 4000}
    sf.screen_file(code, table, tmp_path / "out.csv")
    written = [row["id"] for row in read_results(tmp_path / "out.csv")]
    assert written == [f"'{name}" for name in ids[:4]] + ids[4:]
    assert sf.screen(code, table).id.tolist() == ids


def test_numbers_are_read_as_python_reads_them():
    rng = random.Random(0)
    texts = []
    for _ in range(20_000):
        digits = rng.choices("0123456789", k=rng.randint(1, 24))
        digits.insert(rng.randint(0, len(digits)), rng.choice([".", ".", ""]))
        exponent = rng.choice(["", "", f"e{rng.randint(-99, 99)}", f"E+{rng.randint(0, 9):02}"])
        texts.append(rng.choice(["", "+", "-"]) + "".join(digits) + exponent)
    values, faults = _core.read_cells(Texts.of(texts), False)
    assert (values.tolist(), faults) == (list(map(float, texts)), [])


_JUNK = st.sampled_from(
    ['"', '""', ",", "\n", "\r", "\r\n", " ", "\0", "A", "battery", "é", "-", "e9"]
)


@settings(max_examples=150)
@given(
    st.lists(st.tuples(st.integers(TEXT.index("\n") + 1, len(TEXT)), _JUNK), max_size=8),
    st.integers(1, 4),
)
def test_a_damaged_table_reads_the_same_in_blocks_of_any_size(screened, damage, block_rows):
    text = TEXT
    for at, junk in damage:
        text = text[:at] + junk + text[at:]
    whole = screened(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(run, "BLOCK_ROWS", block_rows)
        assert rows_of(screened(text)) == rows_of(whole)

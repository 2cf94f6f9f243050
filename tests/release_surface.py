"""What programs and files may rely on, gathered from the installed package.

Run as a script, it stores the files and the record of a release in the folder that it is given.
"""

import argparse
import contextlib
import dataclasses
import enum
import inspect
import io
import json
import sys
import tempfile
from pathlib import Path

import numpy as np

import snyq_fast as sf
from snyq_fast._cli import entry, main

# Attributes of these are Python's promise, and change with its version.
_INHERITED = {*dir(str), *dir(tuple), *dir(ValueError)}
_OPERATORS = "add sub mul rmul radd neg truediv call len getitem iter bool"


def _parameters(function):
    """Each as `name` or `name=default`, with `*` before those that need their name."""
    words = []
    for p in inspect.signature(function).parameters.values():
        if not p.name.startswith("_"):
            default = "" if p.default is p.empty else f"={p.default!r}"
            stars = {p.KEYWORD_ONLY: "*", p.VAR_KEYWORD: "**", p.VAR_POSITIONAL: "..."}
            words.append(stars.get(p.kind, "") + p.name + default)
    return words


def _members(kind):
    names = {name for name in dir(kind) if not name.startswith("_")} - _INHERITED
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind) if field.name[0] != "_"}
    return names | {f"__{op}__" for op in _OPERATORS.split() if getattr(kind, f"__{op}__", None)}


def signatures():
    found = {}
    for name in sf.__all__:
        value = getattr(sf, name)
        if not (inspect.isclass(value) and issubclass(value, Exception | enum.Enum)):
            found[name] = _parameters(value)
        for member in _members(value) if inspect.isclass(value) else ():
            if callable(method := getattr(value, member, None)) and member[0] != "_":
                found[f"{name}.{member}"] = _parameters(method)
    return found


def _keys(value, prefix=""):
    if isinstance(value, dict):
        return {k for key, v in value.items() for k in {prefix + key} | _keys(v, f"{prefix}{key}.")}
    return set().union(*(_keys(v, prefix) for v in value)) if isinstance(value, list) else set()


def names():
    """By owner, the names that must stay: of the package, its classes and its commands."""
    found = {"snyq_fast": {*sf.__all__}}
    for name in sf.__all__:
        if inspect.isclass(kind := getattr(sf, name)):
            bases = {
                f"is a {base.__name__}" for base in kind.__mro__ if base.__module__ == "builtins"
            }
            found[name] = _members(kind) | bases
    found["Verdict"] = {f"{verdict.name}={verdict.value}" for verdict in sf.Verdict}
    for command in entry.COMMANDS:
        actions = entry._parser([command.name])._actions
        (commands,) = (a for a in actions if isinstance(a, argparse._SubParsersAction))
        found[f"snyq {command.name}"] = {
            f"{flag} {choice}".strip()
            for action in commands.choices[command.name]._actions
            for flag in action.option_strings
            for choice in ("", *(action.choices or ()))
        }
    return {owner: sorted(members) for owner, members in found.items()}


# Each is run in the release's folder. OUT is a folder for what it writes.
COMMANDS = [
    "certify case.toml --json",
    "certify case.json --json --radius-hz 0.01",
    "analyze case.toml --json",
    "certify unstable.toml --json",
    "analyze unstable.toml --json",
    "code case.toml -o OUT/code.toml",
    "simulate case.toml -o OUT/simulation.csv --json",
    "screen case.toml requests.csv -o OUT/plain.csv --json",
    "screen case.json requests.xlsx --code code.json -o OUT/workbook.csv --json --threads 2",
    "screen requests.parquet --code code.toml -o OUT/code-alone.csv --json --decimal .",
    "screen case.toml at-buses.csv -o OUT/all.csv --json --headroom --queue --literal-rules 0.1",
    "screen case.toml at-buses.csv -o OUT/exact.csv --json --exact --encoding cp1252",
    "import small.raw --dyr small.dyr -o OUT/imported.toml",
]


def command_outcome(command, folder):
    """The exit status, the verdicts, the JSON keys and the columns of a table that it writes."""
    with tempfile.TemporaryDirectory() as out, contextlib.chdir(folder):
        words = [word.replace("OUT", out) for word in command.split()]
        with contextlib.redirect_stdout(io.StringIO()) as shown:
            status = main(words)
        printed = json.loads(shown.getvalue()) if "--json" in words else {}
        header, *rows = [
            line for table in Path(out).glob("*.csv") for line in table.read_text().splitlines()
        ] or [""]
    columns = header.split(",")
    verdicts = [printed.get("verdict")]
    if "verdict" in columns:
        verdicts = [row.split(",")[columns.index("verdict")] for row in rows]
    return {
        "status": status,
        "verdicts": verdicts,
        "keys": sorted(_keys(printed)),
        "columns": columns,
    }


def python_outcomes(folder):
    """What calls give: the attributes and keys of each result, and some of its values."""
    case, code = sf.read_case(folder / "case.toml"), sf.read_code(folder / "code.toml")
    certificate, simulation = sf.certify(case), sf.simulate(case)
    analysis = sf.analyze(sf.read_case(folder / "unstable.toml"), modes=2)
    screening = sf.screen(code, folder / "requests.csv", headroom=True)
    results = [certificate, analysis, simulation, screening]
    attributes = {
        type(value).__name__: sorted(name for name in dir(value) if name[0] != "_")
        for value in [*results, case, code, case.buses[0], case.agents()[0], analysis.modes[0]]
    }
    keys = {f"{type(r).__name__}.to_dict": sorted(_keys(r.to_dict())) for r in results}
    values = {
        "verdicts": [certificate.verdict, analysis.verdict, *screening.verdict],
        "buses": [[bus.name, bus.kinetic_energy_mws, len(bus.devices)] for bus in case.buses],
        "code": [code.radius_rad_s, len(code.arc), len(code.line)],
        "winding": int(sf.winding_number(np.exp(1j * np.linspace(0, 2 * np.pi, 50)), 0)),
    }
    return {"names": attributes | keys, "values": values}


def _store(folder):
    import openpyxl
    import polars

    case = sf.read_case(folder / "case.toml")
    sf.write_case(case, folder / "case.json")
    for name in ("code.toml", "code.json"):
        sf.write_code(sf.GridCode.from_case(case), folder / name)
    table = polars.read_csv(folder / "requests.csv")
    table.write_parquet(folder / "requests.parquet")
    book = openpyxl.Workbook()
    for row in (table.columns, *table.rows()):
        book.active.append(row)
    book.save(folder / "requests.xlsx")
    record = {
        "signatures": signatures(),
        "names": names(),
        "commands": {command: command_outcome(command, folder) for command in COMMANDS},
        **{f"python {key}": value for key, value in python_outcomes(folder).items()},
    }
    sections = (
        f"{json.dumps(section)}: {{\n"
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(entries.items()))
        + "\n}"
        for section, entries in record.items()
    )
    (folder / "record.json").write_text("{" + ",\n".join(sections) + "}\n")


if __name__ == "__main__":
    _store(Path(sys.argv[1]).resolve())

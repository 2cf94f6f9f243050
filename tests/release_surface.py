"""What programs and files may rely on, gathered from the installed package.

Run as a script, it stores the files and the record of a release in that release's folder.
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
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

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
_COMMANDS_1_0 = [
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
_GRID = "two-area.raw --dyr two-area.dyr"
_TO_TABLE = "-o OUT/results.csv --json"
_COMMANDS_1_1 = [
    f"analyze {_GRID} --json --least-damped 2 --band-hz 0.2 2 --loads current --shaft psse",
    f"analyze {_GRID} --json --damping-ratio 0.3 --radius-hz 0.02",
    f"analyze {_GRID} --json --outages outages.csv",
    f"analyze {_GRID} --json --outages outages.con",
    f"screen {_GRID} requests.csv {_TO_TABLE}",
    f"screen {_GRID} requests.xlsx {_TO_TABLE} --damping-ratio 0.03 --least-damped",
    f"screen {_GRID} requests.parquet {_TO_TABLE} --outages outages.con",
    f"screen {_GRID} every-form.csv {_TO_TABLE}",
    f"screen {_GRID} applicants.csv {_TO_TABLE} --headroom --advice --least-damped",
    f"screen {_GRID} batteries.csv {_TO_TABLE} --queue --outages outages.csv",
    f"screen {_GRID} batteries.csv {_TO_TABLE} --together",
    f"screen applicants.csv --code site-code.toml {_TO_TABLE}",
    f"screen batteries.csv --code site-code.json {_TO_TABLE} --queue",
    f"code {_GRID} --like batteries.csv -o OUT/code.toml",
    f"capacity {_GRID} requests.csv --design-id city-solar --buses 9 --max-mw 40 --step-mw 20 "
    + _TO_TABLE,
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


def _names_of(results, others):
    """The attributes of each, and the keys of the results."""
    attributes = {
        type(value).__name__: sorted(name for name in dir(value) if name[0] != "_")
        for value in [*results, *others]
    }
    return attributes | {f"{type(r).__name__}.to_dict": sorted(_keys(r.to_dict())) for r in results}


def _calls_1_0(folder):
    case, code = sf.read_case(folder / "case.toml"), sf.read_code(folder / "code.toml")
    certificate, simulation = sf.certify(case), sf.simulate(case)
    analysis = sf.analyze(sf.read_case(folder / "unstable.toml"), modes=2)
    screening = sf.screen(code, folder / "requests.csv", headroom=True)
    results = [certificate, analysis, simulation, screening]
    others = [case, code, case.buses[0], case.agents()[0], analysis.modes[0]]
    values = {
        "verdicts": [certificate.verdict, analysis.verdict, *screening.verdict],
        "buses": [[bus.name, bus.kinetic_energy_mws, len(bus.devices)] for bus in case.buses],
        "code": [code.radius_rad_s, len(code.arc), len(code.line)],
        "winding": int(sf.winding_number(np.exp(1j * np.linspace(0, 2 * np.pi, 50)), 0)),
    }
    return {"names": _names_of(results, others), "values": values}


def _grid(folder):
    return sf.read_grid(folder / "two-area.raw", dyr=folder / "two-area.dyr")


def _calls_1_1(folder):
    grid, code = _grid(folder), sf.read_code(folder / "site-code.toml")
    analysis = sf.analyze(grid, least_damped=1, outages=folder / "outages.csv")
    screening = sf.screen(grid, folder / "every-form.csv", least_damped=True)
    solar = {"bus": 8, "model": "solar", "rating_mw": 300, "power_mw": 200, "delay_s": 0.3}
    solar |= {"voltage_droop_percent": 2, "voltage_response_time_s": 5}
    capacity = sf.hosting_capacity(grid, solar, buses=[7], max_mw=100, step_mw=50)
    others = [grid, code, analysis.least_damped[0], analysis.outages[0], capacity.buses[0]]
    values = {
        "verdicts": [analysis.verdict, *screening.verdict],
        # They show that each column of the table still means what it did.
        "modes": [
            f"{bus}: {hz:.2f} Hz at {ratio:.1%}"
            for bus, hz, ratio in zip(
                screening["bus"], screening["mode_hz"], screening["damping_ratio"], strict=True
            )
        ],
        "sites": list(code.sites),
        "capacity": capacity.buses[0].capacity_mw,
    }
    return {"names": _names_of([analysis, screening, capacity], others), "values": values}


def _store_1_0(folder):
    case = sf.read_case(folder / "case.toml")
    sf.write_case(case, folder / "case.json")
    for name in ("code.toml", "code.json"):
        sf.write_code(sf.GridCode.from_case(case), folder / name)


def _store_1_1(folder):
    from cpp import python_verdicts

    code = sf.site_code(_grid(folder), folder / "batteries.csv")
    for name in ("site-code.toml", "site-code.json"):
        sf.write_code(code, folder / name)
    python_verdicts.main(folder / "equations")


class Release(NamedTuple):
    commands: list[str]
    # What calls give: the attributes and keys of each result, and some of its values.
    calls: Callable
    store: Callable


# By the names of their folders.
RELEASES = {
    "release-1.0": Release(_COMMANDS_1_0, _calls_1_0, _store_1_0),
    "release-1.1": Release(_COMMANDS_1_1, _calls_1_1, _store_1_1),
}


def _store(folder):
    import openpyxl
    import polars

    release = RELEASES[folder.name]
    release.store(folder)
    table = polars.read_csv(folder / "requests.csv")
    table.write_parquet(folder / "requests.parquet")
    book = openpyxl.Workbook()
    for row in (table.columns, *table.rows()):
        book.active.append(row)
    book.save(folder / "requests.xlsx")
    record = {
        "signatures": signatures(),
        "names": names(),
        "commands": {command: command_outcome(command, folder) for command in release.commands},
        **{f"python {key}": value for key, value in release.calls(folder).items()},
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

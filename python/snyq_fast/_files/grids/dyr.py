"""The records of a PSS/E `.dyr` file, and what kind of model each one is."""

import math
import re
from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

from ..._errors import InputError
from .psse_text import fields_of

_ROUND_ROTOR = "Tdo1 Tdo2 Tqo1 Tqo2 H D Xd Xq Xd1 Xq1 Xd2 Xl S10 S12"
_SALIENT_POLE = "Tdo1 Tdo2 Tqo2 H D Xd Xq Xd1 Xd2 Xl S10 S12"

# The fields of the models that are read, in the order of PSS/E's data sheets.
LAYOUTS = {
    "GENCLS": "H D",
    "GENROU": _ROUND_ROTOR,
    "GENROE": _ROUND_ROTOR,
    "GENSAL": _SALIENT_POLE,
    "GENSAE": _SALIENT_POLE,
    "TGOV1": "R T1 Vmax Vmin T2 T3 Dt",
    "GAST": "R T1 T2 T3 AT KT Vmax Vmin Dturb",
    "HYGOV": "R r_temporary Tr Tf Tg Velm Gmax Gmin Tw At Dturb qNL",
    "IEESGO": "T1 T2 T3 T4 T5 T6 K1 K2 K3 Pmax Pmin",
    "IEEEG1": "Jbus M K T1 T2 T3 Uo Uc Pmax Pmin T4 K1 K2 T5 K3 K4 T6 K5 K6 T7 K7 K8",
    "GGOV1": "Rselect Flag R Tpelec maxerr minerr Kpgov Kigov Kdgov Tdgov Vmax Vmin Tact Kturb "
    "Wfnl Tb Tc Teng Tfload Kpload Kiload Ldref Dm Ropen Rclose Kimw Aset Ka Ta Trate db Tsa Tsb "
    "Rup Rdown",
}

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ED][+-]?\d+)?", re.ASCII | re.IGNORECASE)
_BUS = re.compile(r"[+-]?(\d{1,18})(\.0*)?", re.ASCII)
_MODEL = re.compile(r"[A-Z][A-Z0-9_\-]{0,31}")


class Kind(Enum):
    """Each value matches the names of its models. The first match counts."""

    MACHINE = r"GEN(CLS|RO|SA|TP|TRA|DCO|QE)|CGEN|FRECHG|CIMTR"
    GOVERNOR = (
        r".*GOV|GAST|IEEEG|IEESGO|WSIEG|WSHY|PIDGO|WPIDHY|URGS|CRCMGV|TURCZT|TWDM|HYG|H6[BE]|LCFB"
    )
    CONVERTER = (
        r"REG[CF]|REEC|REPC|WT|PVG|PVE|PVD|DERA|GEW|CBEST|CSMEST|CDC|VSCD|CHVDC|CSTA|CSV|SVSM"
    )
    STABILISER = r"PSS|STAB|IEEEST|IEE2ST|ST2CUT|IVOST|OSTB|PTIST|BEPSST"
    EXCITER = (
        r"EX|ES[ADSU]|IEEE[TX]|IEE[TX]|SEXS|SCRX|(AC|DC|ST)\d|REXS|URST|BBSEX|BUDCZT|CELIN|EMAC"
        r"|IVOEX|IEEEVC|COMP|MAXEX|MNLEX|[OU]EL"
    )
    OTHER = ""


# A user-written model states its kind as a number.
_USER_KINDS = {"1": Kind.MACHINE, "2": Kind.EXCITER, "3": Kind.STABILISER, "4": Kind.EXCITER}
_USER_KINDS |= {"5": Kind.GOVERNOR} | {str(code): Kind.CONVERTER for code in range(101, 108)}


class Record(NamedTuple):
    """`bus` is empty where a record names none. `values` is empty for a model that is not read."""

    line: int
    bus: str
    id: str
    model: str
    kind: Kind
    values: dict[str, float]

    @property
    def place(self) -> str:
        return f"line {self.line}: {self.model} at bus {self.bus}"


def _values(model: str, fields: list[str]) -> dict[str, float]:
    names = LAYOUTS[model].split()
    if len(fields) != len(names):
        raise InputError(
            f"needs {len(names)} values after its id, but has {len(fields)} before the next '/'"
        )
    values = {}
    for name, field in zip(names, fields, strict=True):
        # M is the id of a second machine, which may be letters.
        if name != "M":
            value = float(field.upper().replace("D", "E")) if _NUMBER.fullmatch(field) else math.nan
            if not math.isfinite(value):
                raise InputError(f"{name}: must be a finite number, got {field[:40]!r}")
            values[name.lower()] = value
    return values


def _record(line: int, fields: list[str]) -> Record:
    model = fields[1].upper() if len(fields) > 1 else ""
    if not _MODEL.fullmatch(model):
        start = " ".join(fields)[:40]
        raise InputError(f"line {line}: a record must begin with a bus and a model, got {start!r}")
    numbered = _BUS.fullmatch(fields[0])
    kind = next(kind for kind in Kind if re.match(kind.value, model))
    bus = str(int(numbered[1])) if numbered else ""
    record = Record(line, bus, "".join(fields[2:3]).upper() or "1", model, kind, {})
    if model in LAYOUTS:
        if not numbered:
            raise InputError(f"line {line}: {model}: needs a bus number, got {fields[0][:40]!r}")
        try:
            return record._replace(values=_values(model, fields[3:]))
        except InputError as error:
            raise InputError(f"{record.place}: {error}") from None
    user_written = model.startswith("USR") and len(fields) > 4
    swallowed = [field for field in fields[4 if user_written else 2 :] if field.upper() in LAYOUTS]
    if swallowed:
        raise InputError(f"line {line}: runs on into a {swallowed[0]} record; a '/' is missing")
    if user_written:
        kind = _USER_KINDS.get(fields[4], Kind.OTHER) if model == "USRMDL" else Kind.OTHER
        return record._replace(model=fields[3].upper()[:32], kind=kind)
    return record


def _groups(text: str) -> Iterator[tuple[int, list[str]]]:
    """The fields up to each slash, and the line that they start on."""
    start, pending = 0, list[str]()
    for number, line in enumerate(text.split("\n"), 1):
        if line.lstrip().startswith(("@!", "#", "//")):
            continue
        try:
            fields, ended = fields_of(line)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
        start = start if pending else number
        pending += fields
        if ended and pending:
            yield start, pending
            pending = []
    if pending:
        raise InputError(f"line {start}: the last record does not end with '/'")


def read_records(text: str) -> list[Record]:
    records = [_record(line, fields) for line, fields in _groups(text)]
    if not records:
        raise InputError("has no records")
    return records

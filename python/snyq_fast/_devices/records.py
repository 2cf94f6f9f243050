"""The records of a grid's dynamic data, and what kind of model each one is."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from .._errors import InputError


class Kind(Enum):
    """Each value matches the names of its models. The first match counts.

    A generator has at most one model of each kind, but for limiters, drive trains and others.
    """

    MACHINE = r"GEN(CLS|RO|SA|TP|TRA|DCO|QE)|CGEN|FRECHG|CIMTR|PLBVF"
    LOAD_CONTROLLER = r"U?LCFB"
    GOVERNOR = (
        r".*GOV|GAST|IEEEG|IEESG|WSIEG|WSHY|PIDGO|WPIDHY|URGS|URCSCT|CRCMGV|TURCZT|TWDM|HYG|H6[BE]"
        r"|IVOGO|UCBGT|UHRSG"
    )
    CONVERTER_CONTROL = r"REEC|WT\dE|PVE|GEWTE"
    PLANT_CONTROL = r"REPC|REA[XC]|PLNTB"
    CONVERTER = r"REG[CF]|WT\dG|PVG|PVD|DER_?A|GEWTG(?!D)|CBEST|C[DS]S?ME?S|CSTAT|CSVGN"
    DRIVE_TRAIN = r"WT|GEW|PANEL|IRRAD"
    STABILISER = r"PSS|STAB|STBSVC|IEEEST|IEE2ST|ST2CUT|IVOST|OSTB|PTIST|BEPSST|SYNAX"
    COMPENSATOR = r"IEEEVC|COMP(CC)?$|CCOMP|REMCMP"
    LIMITER = r"MAXEX|MNLEX|[OU]EL|SCL\d"
    EXCITER = (
        r"EX(?!TL)|ES[ADSU]|IEEE[TX]|IEE[TX]|SEXS|SCRX|(AC|DC|ST)\d|REXS|URST|URHIDT|BBSEX|BUDCZT"
        r"|CELIN|EMAC|IVOEX"
    )
    OTHER = ""


# Relays act only past a threshold, and monitors never, so neither can move a mode.
_INERT = re.compile(
    r"(VTG|FRQ)(TP|DC)A|(L[DV]S[H3T]|DLSH|UVUF)(BL|OW|ZN|AR|AL)|LH[VF]RT|LSDT\d|LOEXR1"
    r"|(DISTR|TIOCR|CIROS|DPDTR|RXR|SLLP|SLNOS|SLYPN)1|SCGAP2"
    r"|(GENTM[CZ]|VOLMAG|BSFREQ|RELANG|SYSANG|OSSCAN|VLTSCN|FLOW\d?|RELAY\d|[AFV]META)$"
)

# These name a switched shunt by its bus, or a FACTS device by its name. The first has no id.
OF_SWITCHED_SHUNTS = ("SVSMO1T2", "SVSMO1T3")
OF_FACTS_DEVICES = ("SVSMO3T2",)


def number_in(text: str) -> float:
    """The number as Fortran writes it, also with an exponent in D. NaN if it is none."""
    try:
        value = float(text.replace("D", "E").replace("d", "e"))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) and "_" not in text else math.nan


@dataclass(frozen=True)
class Record:
    """`bus` is empty where a record names none. `fields` are those after its id, as written."""

    line: int
    bus: str
    id: str
    model: str
    kind: Kind
    fields: tuple[str, ...]
    # The swing model fills these in for the models that it takes.
    values: dict[str, float] = field(default_factory=dict, compare=False)
    # The user's own `Model` of that name, which then stands in place of the library's.
    own_model: Any = field(default=None, compare=False, repr=False)

    @property
    def place(self) -> str:
        return f"line {self.line}: {self.model}" + (f" at bus {self.bus}" if self.bus else "")

    @property
    def is_inert(self) -> bool:
        """Whether it is a relay or a monitor."""
        return bool(_INERT.match(self.model))

    def numbers(self, names: Sequence[str], text: Collection[str] = ()) -> dict[str, float]:
        """The fields under these names, but for those in `text`, such as ids."""
        if len(self.fields) != len(names):
            raise InputError(
                f"{self.place}: needs {len(names)} values after its id, "
                f"but has {len(self.fields)} before the next '/'"
            )
        values = {}
        for name, written in zip(names, self.fields, strict=True):
            if name not in text:
                values[name] = number_in(written)
                if math.isnan(values[name]):
                    raise InputError(
                        f"{self.place}: {name}: must be a finite number, got {written[:40]!r}"
                    )
        return values


def plain_id(text: str) -> str:
    """An id or a name without its padding and case, and without what spreadsheets add to 1."""
    text = " ".join(text.upper().split())
    return text[:-2] if text.endswith(".0") and text[:-2].isdigit() else text

"""The records of a grid's dynamic data, and what kind of model each one is."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

from .._errors import InputError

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


def number_in(field: str) -> float:
    """The number as Fortran writes it, also with an exponent in D. NaN if it is none."""
    try:
        value = float(field.replace("D", "E").replace("d", "e"))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) and "_" not in field else math.nan


@dataclass(frozen=True)
class Record:
    """`bus` is empty where a record names none. `fields` are those after its id, as written."""

    line: int
    bus: str
    id: str
    model: str
    kind: Kind
    fields: tuple[str, ...]

    @property
    def place(self) -> str:
        return f"line {self.line}: {self.model}" + f" at bus {self.bus}" * bool(self.bus)

    def numbers(self, names: Sequence[str], text: Collection[str] = ()) -> dict[str, float]:
        """The fields under these names, but for those in `text`, such as ids."""
        if len(self.fields) != len(names):
            raise InputError(
                f"{self.place}: needs {len(names)} values after its id, "
                f"but has {len(self.fields)} before the next '/'"
            )
        values = {}
        for name, field in zip(names, self.fields, strict=True):
            if name not in text:
                values[name] = number_in(field)
                if math.isnan(values[name]):
                    raise InputError(
                        f"{self.place}: {name}: must be a finite number, got {field[:40]!r}"
                    )
        return values

    @cached_property
    def values(self) -> dict[str, float]:
        """Empty for a model that the swing model does not take."""
        if self.model not in LAYOUTS:
            return {}
        # M is the id of a second machine, which may be letters.
        values = self.numbers(LAYOUTS[self.model].split(), text=("M",))
        return {name.lower(): value for name, value in values.items()}

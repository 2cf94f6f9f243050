"""The records of a grid's dynamic data, and what kind of model each one is."""

from enum import Enum
from typing import NamedTuple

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

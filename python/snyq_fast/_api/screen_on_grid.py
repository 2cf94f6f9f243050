"""What screening on a grid reads beside its table: outages, and applicants' own dyr files."""

import contextlib
import os
import reprlib
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from .._atomic import refuse_overwriting
from .._errors import InputError
from .._grid.grid import Grid
from .._io.grids.dyr import read_records
from .._io.grids.free_format import limited_text
from .._io.grids.outages import read_outages
from .._studies.batch.options import Options
from .._studies.batch.run import Job, Kept, Method
from .._studies.joint.cases import JointStudy
from .._studies.joint.methods import TogetherMethod
from .._studies.requests.at_once import all_requests
from .._studies.requests.columns import GRID_REQUESTS
from .._studies.requests.opening import open_requests
from .._studies.requests.reading import DyrFile, reading_for
from .._studies.requests.requests import GridRequests
from .._studies.requests.survey import survey
from .._studies.screening.method import GridMethod
from .._studies.screening.sheet import Screener
from .._studies.study import Study

_OF_GRID = ("radius", "damping_ratio", "band_hz", "outages", "allowed_loss", "strict")
_OF_EACH = ("least_damped", "headroom", "advice", "queue")


class Guarded(NamedTuple):
    """A table, and the files that will be written. It may name none of them as a dyr file."""

    table: object
    outputs: tuple[Path, ...] = ()


@dataclass(frozen=True)
class DyrFolder:
    """A table comes from outside, so the files that it names must lie under its own folder."""

    folder: Path
    outputs: tuple[Path, ...] = ()

    @classmethod
    def of(cls, table: object, *outputs: Path | None) -> "DyrFolder":
        """A table in memory or in a pipe has the working directory."""
        is_file = isinstance(table, str | os.PathLike) and Path(table).is_file()
        folder = Path(str(table)).parent if is_file else Path()
        # Standard input is a regular file when the shell redirects one.
        return cls(
            Path() if folder.is_relative_to("/dev") else folder, tuple(filter(None, outputs))
        )

    def _path(self, name: str) -> Path:
        typed = PureWindowsPath(name)
        folder = self.folder.resolve()
        path = folder.joinpath(*typed.parts).resolve()
        if typed.anchor or not path.is_relative_to(folder):
            raise InputError("must lie under the table's folder, and be named from there")
        if not path.is_file():
            raise InputError("there is no such file under the table's folder")
        return path

    def __call__(self, name: str) -> DyrFile:
        # A file that is refused below is the applicant's all the same.
        named = self.folder / name.replace("\\", "/")
        if os.path.isfile(named):  # noqa: PTH113 (`Path.is_file` raises for a name that is too long)
            for output in self.outputs:
                refuse_overwriting(output, named)
        try:
            return tuple(read_records(limited_text(self._path(name))))
        # A path with a zero byte is a ValueError, and a loop of links a RuntimeError.
        except (OSError, ValueError, RuntimeError) as error:
            return f"{reprlib.repr(name)}: {getattr(error, 'strerror', None) or error}"


def grid_method(grid: Grid, options: Options, folder: DyrFolder, job: Job) -> Method:
    options.refuse_all_but((*_OF_GRID, *_OF_EACH, "together"), "is for a case, and this is a grid")
    criterion = options.criterion()
    outages = () if options.outages is None else read_outages(options.outages, grid)
    study = Study(grid, criterion, outages)
    if options.together:
        options.refuse_all_but(
            (*_OF_GRID, "together"), "judges each request, and so cannot go with together"
        )
        return TogetherMethod(JointStudy(study, job.threads), folder)
    wanted = options.least_damped, options.headroom, options.advice
    return GridMethod(Screener(study, *wanted, job.threads), options.queue, folder)


def read_requests_for(grid: Grid, table: Any, **reading: Any) -> GridRequests:
    """A whole table, with its dyr files. `reading` is as for `open_requests`."""
    table, outputs = table if isinstance(table, Guarded) else Guarded(table)
    with contextlib.ExitStack() as files:
        job = Job(
            open_requests(table, GRID_REQUESTS, files, **reading), Kept(), 1, None, None, None
        )
        folder = DyrFolder.of(table, *outputs)
        return all_requests(job, survey(job, reading_for(grid), folder).reading)

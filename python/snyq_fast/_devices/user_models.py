"""The models of a user's own Python file."""

import dataclasses
import math
import numbers
import traceback
from collections.abc import Sequence
from typing import Any

from .._errors import InputError
from .language import Diagram, Model, Role, Signal, Unit, Values
from .records import Record

# What a model of each role returns. The other roles work through signals that are not public.
_RETURNS = {
    **dict.fromkeys((Role.CONVERTER, Role.SHUNT, Role.LOAD), 2),
    **dict.fromkeys((Role.COMPENSATOR, Role.STABILISER, Role.EXCITER, Role.GOVERNOR), 1),
    **dict.fromkeys((Role.ELECTRICAL_CONTROL, Role.PLANT_CONTROL), 2),
}


def _is_value(value: object) -> bool:
    return isinstance(value, Signal) or (isinstance(value, numbers.Real) and math.isfinite(value))


class UserModels:
    """Runs the file's code, in a namespace of its own. It is pickled as that code."""

    def __init__(self, file_name: str, code: str) -> None:
        self.file_name, self._code = file_name, code
        names: dict[str, Any] = {"__name__": "snyq_fast_user_models"}
        try:
            exec(compile(code, file_name, "exec"), names)
        except (Exception, SystemExit) as error:
            raise InputError(self._cause(error)) from error
        self._models: dict[str, Model] = {}
        for found in dict.fromkeys(x for x in names.values() if isinstance(x, Model)):
            self._add(found)
        if not self._models:
            raise InputError("has no model; put @model(...) of snyq_fast.language on a function")

    def __reduce__(self) -> tuple[Any, ...]:
        return UserModels, (self.file_name, self._code)

    def __getitem__(self, name: str) -> Model:
        return self._models[name]

    def applied(self, records: Sequence[Record]) -> list[Record]:
        return [
            dataclasses.replace(record, own_model=self._models.get(record.model))
            for record in records
        ]

    def _cause(self, error: BaseException) -> str:
        frames = traceback.walk_tb(error.__traceback__)
        lines = [line for frame, line in frames if frame.f_code.co_filename == self.file_name]
        place = f"line {lines[-1]}: " if lines else ""
        return f"{place}{type(error).__name__}: {error}"

    def _add(self, declared: Model) -> None:
        if declared.role not in _RETURNS:
            roles = ", ".join(f"Role.{role.name}" for role in _RETURNS)
            raise InputError(f"{declared.name}: its role must be one of {roles}")
        count = _RETURNS[declared.role]

        def wire(diagram: Diagram, values: Values, unit: Unit) -> Any:
            diagram.note(f"modelled as {self.file_name} has them")
            try:
                output = declared.wire(diagram, values, unit)
            except InputError:
                raise
            except Exception as error:
                raise InputError(f"{self.file_name}: {self._cause(error)}") from error
            outputs = output if isinstance(output, tuple) and count > 1 else (output,)
            if len(outputs) != count or not all(map(_is_value, outputs)):
                wanted = "one signal" if count == 1 else "a pair of signals"
                raise InputError(f"{self.file_name}: must return {wanted}")
            return output

        checked = dataclasses.replace(declared, wire=wire, home=self)
        for name in (checked.name, *map(str.upper, checked.aliases)):
            if name in self._models:
                raise InputError(f"{name}: names two models")
            self._models[name] = checked

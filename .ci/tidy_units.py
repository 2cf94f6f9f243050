"""Write a compilation database with one unit for each folder of the kernel: `BUILD_FOLDER OUTPUT`.

clang-tidy spends most of its time in the standard headers, and so reads them once a folder. Its
analyser follows the includes of a file whose name has "UnifiedSource".
"""

import json
import sys
from pathlib import Path


def main(build: Path, output: Path) -> None:
    commands = json.loads((build / "compile_commands.json").read_text("utf-8"))
    # Each SIMD source is listed once for each instruction set. Checking the first is enough.
    first = {Path(command["file"]): command for command in reversed(commands)}
    units = {}
    # The bindings are thin, and slow to check, since they bring in all of pybind11.
    for file in sorted(file for file in first if file.parents[1].name == "src"):
        command = first[file]
        unit = output / f"UnifiedSource-{file.parent.name}.cpp"
        with unit.open("a", encoding="utf-8") as text:
            text.write(f'#include "{file}"  // NOLINT(bugprone-suspicious-include)\n')
        words = command["command"].replace(str(file), str(unit))
        units[unit] = command | {"file": str(unit), "command": words}
    (output / "compile_commands.json").write_text(json.dumps(list(units.values())), "utf-8")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))

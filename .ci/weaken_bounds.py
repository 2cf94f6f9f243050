"""Show that the tests catch a weakened proof: `python .ci/weaken_bounds.py [BUILD_FOLDER]`.

Each weakening changes one line in a copy of the kernel or the package. It is linked with the other
objects of an existing build, and a named test must then fail. With no change, the same
tests must pass. Only the portable path is used, since all paths have one source.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from weakenings import WEAKENINGS

ROOT = Path(__file__).resolve().parents[1]
TESTS_FAILED = 1
FOLDERS = ("_stability", "_studies", "_swing/scalable")
HEADER_USERS = ("simd/proof_kernel.cpp", "proof/cover.cpp")


def weaken(weakening, folder):
    changed = folder / weakening.file
    text = changed.read_text("utf-8")
    if text.count(weakening.old) != 1:
        sys.exit(f"{weakening.file} must hold `{weakening.old}` once; update {Path(__file__).name}")
    changed.write_text(text.replace(weakening.old, weakening.new), "utf-8")


def objects_with(weakening, commands, scratch):
    """The build's objects, with those that the weakening touches compiled anew."""
    objects = [Path(command["directory"], command["output"]) for command in commands]
    if weakening is None:
        return objects
    if weakening.file.endswith(".py"):
        weaken(weakening, scratch / "snyq_fast")
        return objects
    shutil.copytree(ROOT / "cpp", scratch / "cpp")
    weaken(weakening, scratch / "cpp" / "src")

    units = HEADER_USERS if weakening.file.endswith(".hpp") else (weakening.file,)
    for k, command in enumerate(commands):
        if command["file"].endswith(units) and "SNYQ_ISA=avx" not in command["command"]:
            words = shlex.split(command["command"])
            words = [word.replace(str(ROOT / "cpp"), str(scratch / "cpp")) for word in words]
            objects[k] = words[words.index("-o") + 1] = scratch / f"{k}.o"
            subprocess.run([*words, "-O1", "-w"], cwd=scratch, check=True)
    # Of an inline function, the linker keeps the first copy that it meets.
    return sorted(objects, key=lambda path: path.parent != scratch)


def files_with(chosen):
    """Collecting the others would take longer than the test does."""
    names = [words.split()[0] for words in chosen.split(" or ")]
    pattern = re.compile(rf"^def test\w*({'|'.join(names)})", re.MULTILINE)
    files = (file for folder in FOLDERS for file in (ROOT / "tests" / folder).rglob("test_*.py"))
    return sorted(file for file in files if pattern.search(file.read_text("utf-8")))


def run_tests(weakening, commands):
    chosen = weakening.test if weakening else " or ".join({each.test for each in WEAKENINGS})
    with tempfile.TemporaryDirectory() as folder:
        package = shutil.copytree(ROOT / "python" / "snyq_fast", Path(folder, "snyq_fast"))
        module = package / f"_core{EXTENSION_SUFFIXES[0]}"
        objects = objects_with(weakening, commands, Path(folder))
        compiler = shlex.split(commands[0]["command"])[0]
        subprocess.run([compiler, "-shared", "-pthread", *objects, "-o", module], check=True)
        files = files_with(chosen)
        return subprocess.run(
            [sys.executable, "-m", "pytest", "-qx", "-k", f"not avx and ({chosen})", *files],
            cwd=ROOT / "tests",
            env=os.environ | {"PYTHONPATH": folder},
            capture_output=True,
            text=True,
        )


def main(build=ROOT / "build" / "venv"):
    commands = json.loads(Path(build, "compile_commands.json").read_text("utf-8"))
    with ThreadPoolExecutor(2) as pool:
        sound, *runs = pool.map(lambda each: run_tests(each, commands), [None, *WEAKENINGS])
    if sound.returncode != 0:
        sys.exit(f"the tests fail with nothing weakened:\n{sound.stdout}{sound.stderr}")
    caught = [run.returncode == TESTS_FAILED and "AssertionError" in run.stdout for run in runs]
    for weakening, run, found in zip(WEAKENINGS, runs, caught, strict=True):
        print(f"{'caught' if found else 'MISSED'}: {weakening.what}")
        if not found:
            print(run.stdout, run.stderr)
    sys.exit(not all(caught))


if __name__ == "__main__":
    main(*sys.argv[1:])

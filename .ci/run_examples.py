"""Run the examples in Markdown pages: `python .ci/run_examples.py README.md docs/*.md`.

Each page runs in its own process and its own scratch folder, which holds a copy of examples/.
Its `python` blocks share one namespace. Of its `sh` blocks, the lines that call `snyq` run.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^(?:\.venv/bin/)?(snyq .*)", re.MULTILINE)
IN_THIS_PROCESS = "--in-this-process"


def run_blocks(page):
    text = page.read_text("utf-8")
    namespace = {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        language, source = block.groups()
        if language == "python":
            # The padding makes a traceback give the line of the page.
            padding = "\n" * text.count("\n", 0, block.start(2))
            exec(compile(padding + source, page, "exec"), namespace)
        elif language == "sh":
            for command in COMMAND.findall(source.replace("\\\n", " ")):
                status = subprocess.run(["bash", "-o", "pipefail", "-c", command]).returncode
                # A case that does not pass is a proper answer.
                if status not in (0, 1):
                    sys.exit(f"`{command}` ended with status {status}")


def page_runs(page):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(EXAMPLES, Path(scratch, "examples"))
        done = subprocess.run(
            [sys.executable, Path(__file__).resolve(), IN_THIS_PROCESS, Path(page).resolve()],
            cwd=scratch,
            env=os.environ | {"PATH": path, "MPLBACKEND": "Agg"},
            capture_output=True,
            text=True,
            timeout=300,
        )
    ran = done.returncode == 0 and "Traceback (most recent call last)" not in done.stderr
    print(f"{page}: ok" if ran else f"{page}: FAILED\n{done.stdout[-2000:]}{done.stderr}")
    return ran


if __name__ == "__main__":
    if sys.argv[1] == IN_THIS_PROCESS:
        run_blocks(Path(sys.argv.pop()))
    else:
        with ThreadPoolExecutor(2) as pool:
            sys.exit(not all(list(pool.map(page_runs, sys.argv[1:]))))

"""From starting Python to a first answer, beside starting Python and importing python-control.

Byte code is cached, as after an ordinary `pip install`.
"""

import os
import subprocess
import sys
import tempfile

from measure import Figure, best_time, main
from requests_sample import CASE

TASKS = {
    "import snyq_fast": ["-c", "import snyq_fast"],
    "snyq certify": ["-m", "snyq_fast", "certify", str(CASE)],
    "snyq analyze": ["-m", "snyq_fast", "analyze", str(CASE)],
}


def run(quick: bool) -> list[Figure]:
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}

        def seconds(words: list[str]) -> float:
            command = [sys.executable, *words]
            return best_time(
                lambda: subprocess.run(command, env=environment, check=True, capture_output=True),
                1 if quick else 6,
            )

        peer = seconds(["-c", "import control"])
        return [
            Figure(f"cold start: {task}", "s", seconds(words), "import control", peer)
            for task, words in TASKS.items()
        ]


if __name__ == "__main__":
    main(run)

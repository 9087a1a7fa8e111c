#!/usr/bin/env python3
"""Times the `dueca` command, and sets each figure beside DUECA 4.2.9's and the target.

Usage: python3 bench/tool.py [SECTION...]
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# A target folder that is shared would make a cold build warm.
ENVIRONMENT = {k: v for k, v in os.environ.items() if k != "CARGO_TARGET_DIR"}


def release_build() -> str:
    command = ["cargo", "build", "--release", "-p", "dueca-cli", "--message-format=json"]
    output = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    paths = [json.loads(line).get("executable") for line in output.splitlines()]
    return str(next(path for path in reversed(paths) if path))


def timed(dueca: str, folder: Path, *arguments: str) -> float:
    """The seconds that one command takes, whole process."""
    start = time.perf_counter()
    run = subprocess.run(
        [dueca, *arguments], cwd=folder, env=ENVIRONMENT, capture_output=True, check=False
    )
    seconds = time.perf_counter() - start
    if run.returncode != 0:
        sys.exit(run.stderr.decode())
    return seconds


def median(measure: Callable[[int], float], rounds: int = 7) -> float:
    return statistics.median(measure(number) for number in range(rounds))


def report(what: str, seconds: float, target: float, duecas: float) -> None:
    verdict = "met" if seconds <= target else "MISSED"
    print(f"{what:<34}{seconds:8.3f} s   target {target:g} s, {verdict}; DUECA {duecas:g} s")


def builds(dueca: str, folder: Path) -> None:
    """A project with one module, which writes one type."""
    timed(dueca, folder, "new", "Bench")
    project = folder / "Bench" / "Bench"
    timed(dueca, project, "new-module", "wing")
    source, dco = project / "wing/src/lib.rs", project / "comm-objects/DisplayData.dco"
    code = source.read_text()
    for line in ["output: WriteToken", "output: setup", "self.output.write"]:
        code = code.replace(f"// {line}", line)
    (project / "wing/comm-objects.lst").write_text("comm-objects/DisplayData.dco\n")

    def edit_module(number: int) -> float:
        source.write_text(code.replace("cycle.dt();", f"cycle.dt() + {number + 1}.0;"))
        return timed(dueca, project, "build")

    def edit_type(number: int) -> float:
        dco.write_text(f"(Type float)\n(Stream DisplayData (float y 10) (float added{number}))\n")
        return timed(dueca, project, "build")

    source.write_text(code)
    report("cold build, with the runtime", edit_type(99), 30, 15)
    report("build after a module edit", median(edit_module), 1.5, 5.6)
    report("build after a .dco edit", median(edit_type), 3, 12.6)
    report("build with nothing to do", median(lambda _: timed(dueca, project, "build")), 0.2, 0.2)


SECTIONS: dict[str, Callable[[str, Path], None]] = {"builds": builds}


def main() -> None:
    names = sys.argv[1:] or list(SECTIONS)
    if not set(names) <= set(SECTIONS):
        sys.exit(f"the sections are {', '.join(SECTIONS)}")
    dueca = release_build()
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            SECTIONS[name](dueca, Path(folder))


if __name__ == "__main__":
    main()

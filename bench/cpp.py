#!/usr/bin/env python3
"""Times the builds of C++ modules, and sets their hop beside that of Rust modules.

Usage: python3 bench/cpp.py
"""

from __future__ import annotations

import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from tool import ENVIRONMENT, ROOT, median, release_build, report, timed

HOPS = 100
CHAIN = """level = dueca.PrioritySpec(1, 0)
dueca.Entity("chain", [dueca.Module("{}", str(n), level) for n in range({} + 1)])
"""


def builds(dueca: str, project: Path) -> None:
    """The project has the module of `new-module --kind cpp`, which writes one type."""
    timed(dueca, project, "new-module", "wing", "--kind", "cpp")
    source, dco = project / "wing/Wing.cxx", project / "comm-objects/WingState.dco"
    code, members = source.read_text(), dco.read_text()

    def edit_module(number: int) -> float:
        source.write_text(code.replace("stiffness = 4", f"stiffness = {number + 5}"))
        return timed(dueca, project, "build")

    def edit_type(number: int) -> float:
        dco.write_text(
            members.replace("(double velocity)", f"(double velocity) (double a{number})")
        )
        return timed(dueca, project, "build")

    print(f"first build, with the runtime and the layer: {timed(dueca, project, 'build'):.0f} s")
    report("build after a module edit", median(edit_module), 2.5, 5.6)
    report("build after a .dco edit", median(edit_type), 5, 12.6)
    report("build with nothing to do", median(lambda _: timed(dueca, project, "build")), 0.3, 0.2)


def cycles(project: Path, link: str) -> list[list[float]]:
    """Runs a chain at 100 Hz for two seconds, and returns what it printed in the second one."""
    node = project / "run/solo/solo"
    (node / "dueca_mod.py").write_text(CHAIN.format(link, HOPS))
    command = [str(project / "build/dueca_run.x"), "--duration", "2"]
    output = subprocess.run(command, cwd=node, check=True, capture_output=True).stdout
    rows = [[float(word) for word in line.split()] for line in output.splitlines()][-100:]
    if len(rows) < 100 or any(row[0] != HOPS + 1 for row in rows):
        sys.exit(f"the values did not pass every {link}")
    return rows


def hops(dueca: str, project: Path) -> None:
    """Both chains are in one program, and take turns."""
    timed(dueca, project, "new-module", "cpp-link", "--kind", "cpp")
    timed(dueca, project, "new-module", "rust-link")
    for source, place in [
        ("Hop.dco", "comm-objects/Hop.dco"),
        ("Link.cxx", "cpp-link/CppLink.cxx"),
        ("link.rs", "rust-link/src/lib.rs"),
    ]:
        shutil.copyfile(ROOT / "bench/cpp" / source, project / place)
    for module in ["cpp-link", "rust-link"]:
        (project / module / "comm-objects.lst").write_text("comm-objects/Hop.dco\n")
    timed(dueca, project, "build")
    cpp: list[list[float]] = []
    rust: list[list[float]] = []
    for _ in range(7):
        cpp += cycles(project, "cpp-link")
        rust += cycles(project, "rust-link")
    ours, rusts = (statistics.median(row[1] for row in rows) for rows in (cpp, rust))
    report(f"hop ({ours:.0f} ns)", ours / rusts, 2, None, f"x Rust's {rusts:.0f} ns")
    report("allocations", sum(row[2] for row in cpp), 0, None, f"in {HOPS * len(cpp)} hops")


def main() -> None:
    dueca = release_build()
    with tempfile.TemporaryDirectory() as folder:
        ENVIRONMENT["XDG_CACHE_HOME"] = f"{folder}/cache"
        timed(dueca, Path(folder), "new", "Bench")
        builds(dueca, Path(folder) / "Bench/Bench")
        hops(dueca, Path(folder) / "Bench/Bench")


if __name__ == "__main__":
    main()

#!/usr/bin/env python3
"""Times the `dueca` command, and sets each figure beside DUECA 4.2.9's and the target.

Usage: python3 bench/tool.py [SECTION...]
"""

from __future__ import annotations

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


def report(what: str, figure: float, target: float, duecas: float | None, unit: str = "s") -> None:
    verdict = "met" if figure <= target else "MISSED"
    beside = "" if duecas is None else f"; DUECA {duecas:g}"
    print(f"{what:<34}{figure:8.3f} {unit}   target {target:g}, {verdict}{beside}")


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


def first_and_second(dueca: str, folder: Path, *example: str) -> list[float]:
    """The seconds that the first build takes, in each of two new projects."""
    seconds = []
    for name in ["First", "Second"]:
        timed(dueca, folder, "new", name, *example)
        if not example:
            timed(dueca, folder / name / name, "new-module", "wing")
        seconds.append(timed(dueca, folder / name / name, "build", "--all"))
    return seconds


def sharing(dueca: str, folder: Path) -> None:
    """Two projects with one module each."""
    first, second = first_and_second(dueca, folder)
    report(f"second project ({second:.1f} s)", second / first, 0.2, None, "x the first")


def sharing_zenoh(dueca: str, folder: Path) -> None:
    """Two flight examples, with the classes of their platform of three nodes."""
    first, second = first_and_second(dueca, folder, "--example", "flight")
    report(f"second with Zenoh (first {first:.0f} s)", second, 30, None)


def first_cycle(folder: Path) -> tuple[float, float]:
    """The seconds until a node prints its first cycle, and its peak megabytes a second later."""
    command = ["../../../build/solo/dueca_run.x", "--advance", "--echo", "AircraftState://flight"]
    start = time.perf_counter()
    pipe, nothing = subprocess.PIPE, subprocess.DEVNULL
    with subprocess.Popen(command, cwd=folder, stdout=pipe, stderr=nothing) as node:
        if node.stdout is None or not node.stdout.readline():
            sys.exit("the node did not start")
        seconds = time.perf_counter() - start
        time.sleep(1)
        status = Path(f"/proc/{node.pid}/status").read_text()
        node.terminate()
        node.communicate()
    return seconds, int(status.split("VmHWM:")[1].split()[0]) / 1000


def start(dueca: str, folder: Path) -> None:
    """The flight example, in real time."""
    timed(dueca, folder, "new", "Bench", "--example", "flight")
    project = folder / "Bench" / "Bench"
    timed(dueca, project, "build")
    runs = [first_cycle(project / "run/solo/solo") for _ in range(7)]
    report("start to first real-time cycle", statistics.median(run[0] for run in runs), 0.3, 2)
    report("peak memory of the node", max(run[1] for run in runs), 10, 64, "MB")


def verbs(dueca: str, folder: Path) -> None:
    """The flight example, which also borrows a module. Each `{}` makes a name new."""
    timed(dueca, folder, "new", "Lender")
    timed(dueca, folder / "Lender/Lender", "new-module", "stick")
    git = ["git", "-c", "user.name=Bench", "-c", "user.email=bench@localhost"]
    subprocess.run([*git, "commit", "-qam", "Add"], cwd=folder / "Lender/Lender", check=True)
    timed(dueca, folder, "new", "Bench", "--example", "flight")
    project = folder / "Bench" / "Bench"
    timed(dueca, project, "borrow-module", "stick", "--remote", "../../Lender/Lender")

    def measure(place: Path, verb: str, duecas: float | None = None) -> None:
        seconds = median(lambda n: timed(dueca, place, *verb.format(n).split()), 15)
        report(verb.split()[0], 1000 * seconds, 30, duecas, "ms")

    measure(folder, "new P{}", 210)
    for verb in [
        "status",
        "check",
        "refresh",
        "new-module m{}",
        "remove-module m{}",
        "new-machine-class c{}",
        "new-platform p{}",
        "new-node n{} --platform solo --num-nodes 1 --node-number 0",
        "prepare-platform q{} --template desk",
    ]:
        measure(project, verb)


def checking(dueca: str, folder: Path) -> None:
    """Each module lists a type of its own, which inherits from one that all share."""

    def check(count: int) -> float:
        timed(dueca, folder, "new", f"P{count}")
        project = folder / f"P{count}" / f"P{count}"
        (project / "comm-objects/Base.dco").write_text("(Type int) (Object Base (int base))")
        for n in range(count):
            dco = f"(Type Base) (Type float) (Object T{n} (Inherits Base) (float x 3))"
            (project / f"comm-objects/T{n}.dco").write_text(dco)
            (project / f"m{n}").mkdir()
            (project / f"m{n}/Cargo.toml").write_text(f'[package]\nname = "m{n}"')
            (project / f"m{n}/comm-objects.lst").write_text(f"comm-objects/T{n}.dco")
        modules = "".join(f"<module>m{n}</module>" for n in range(count))
        listed = f'<machine><project main="true">{modules}</project></machine>'
        (project / ".config/class/solo/modules.xml").write_text(listed)
        return median(lambda _: timed(dueca, project, "check"))

    small, large = check(100), check(1000)
    report(f"check, 1000 modules ({large:.3f} s)", large / small, 12, None, "x 100 modules")


SECTIONS: dict[str, Callable[[str, Path], None]] = {
    "builds": builds,
    "sharing": sharing,
    "sharing-zenoh": sharing_zenoh,
    "start": start,
    "verbs": verbs,
    "checking": checking,
}


def main() -> None:
    names = sys.argv[1:] or list(SECTIONS)
    if not set(names) <= set(SECTIONS):
        sys.exit(f"the sections are {', '.join(SECTIONS)}")
    dueca = release_build()
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            # Each section starts with an empty build cache.
            ENVIRONMENT["XDG_CACHE_HOME"] = f"{folder}/cache"
            SECTIONS[name](dueca, Path(folder))


if __name__ == "__main__":
    main()

"""Runs a node's scripts, one after the other, in one namespace.

Arguments: the source of the `dueca` package, and then the names of the classes that exist.
Stdout is a socket. A request is a line with the sizes of a name and a text, and then those two.
The answer is a line of JSON. An embedded interpreter calls `prepare` and `run` itself.
"""

import contextlib
import importlib
import json
import os
import signal
import sys
import types
from typing import Any


def describe_failure(error: BaseException, script: str) -> dict[str, str]:
    import traceback

    frames = traceback.extract_tb(error.__traceback__)
    places = [f"{f.filename}:{f.lineno}" for f in frames if not f.filename.startswith("<")]
    message, place = str(error), ", called from ".join(places[:-9:-1]) or script
    if isinstance(error, SyntaxError) and error.filename:
        message, place = error.msg, f"{error.filename}:{error.lineno}"
    return {"message": f"{type(error).__name__}: {message}".rstrip(": "), "place": place}


def nearest_variable(error: BaseException, namespace: dict[str, Any]) -> str:
    import difflib

    name = str(error).split("'")[1:2] if isinstance(error, NameError) else []
    near = difflib.get_close_matches(name[0], namespace, 1) if name else []
    return f"did you mean `{near[0]}`?" if near else ""


def remedy_for_import(error: BaseException) -> str:
    if not isinstance(error, ModuleNotFoundError):
        return ""
    install = (
        f"install it with `{sys.executable} -m pip install`, or add its folder to `PYTHONPATH`"
    )
    # The usual `links.script` leaves a `runscript`. Of another, it cannot be told whether it has run.
    try:
        with open("links.script", "rb") as script:
            leaves_runscript = b"runscript" in script.read()
    except OSError:
        return install
    if leaves_runscript and os.path.exists("runscript"):
        return install
    doubt = "" if leaves_runscript else "perhaps "
    return (
        f"{doubt}`links.script` has not been run in this folder, and it may provide that module; "
        f"run `. ./links.script` there, or else {install}"
    )


def prepare(source: str, classes: list[str]) -> None:
    package = sys.modules["dueca"] = types.ModuleType("dueca")
    exec(compile(source, "<dueca>", "exec"), vars(package))
    package._declare(classes)
    namespace = sys.modules["__main__"] = types.ModuleType("__main__")
    vars(namespace)["dueca"] = package
    sys.argv = ["dueca_run.x"]
    sys.path.append(os.getcwd())


def run(name: str, text: str) -> bytes:
    package, namespace, failure = sys.modules["dueca"], vars(sys.modules["__main__"]), None
    namespace["__file__"] = name
    importlib.invalidate_caches()
    try:
        exec(package._compile(text, name), namespace)
    except BaseException as error:
        remedy = nearest_variable(error, namespace) or remedy_for_import(error)
        failure = {**describe_failure(error, name), "help": remedy}
    return json.dumps(package._report(failure), ensure_ascii=False).encode(errors="replace")


def main() -> None:
    requests, answers = os.fdopen(os.dup(1), "rb"), os.fdopen(os.dup(1), "wb")
    # The node's stdout is for results only, so what a script or its children print goes to stderr.
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    prepare(sys.argv[1], sys.argv[2:])
    # A node that has gone needs no answer.
    with contextlib.suppress(OSError), requests, answers:
        for sizes in requests:
            name, text = (requests.read(int(size)).decode() for size in sizes.split())
            signal.signal(signal.SIGINT, signal.default_int_handler)
            report = run(name, text)
            # Between scripts, Ctrl-C is for the node.
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            answers.write(report + b"\n")
            answers.flush()


if __name__ == "__main__":
    main()

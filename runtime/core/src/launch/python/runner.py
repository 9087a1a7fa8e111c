"""Runs a node's scripts, and prints what they describe as JSON.

Arguments: the source of the `dueca` package, and then the scripts.
"""

import codecs
import json
import os
import sys
import traceback
import types
from typing import Any


def read_script(path: str) -> str:
    """Reads UTF-8 and UTF-16, and anything else as Latin-1."""
    with open(path, "rb") as file:
        data = file.read()
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if b"\0" in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def describe_failure(error: BaseException, script: str) -> dict[str, Any]:
    frames = [
        f for f in traceback.extract_tb(error.__traceback__) if not f.filename.startswith("<")
    ]
    message, place = str(error), script
    if isinstance(error, SyntaxError) and error.filename:
        message, place = error.msg, f"{error.filename}:{error.lineno}"
    elif frames:
        place = ", called from ".join(f"{f.filename}:{f.lineno}" for f in frames[:-9:-1])
    return {"error": f"{type(error).__name__}: {message}".rstrip(": "), "place": place}


def run(package_source: str, scripts: list[str]) -> Any:
    package = sys.modules["dueca"] = types.ModuleType("dueca")
    exec(compile(package_source, "<dueca>", "exec"), vars(package))
    # One namespace for all scripts: the model script uses the node script's variables.
    namespace = sys.modules["__main__"] = types.ModuleType("__main__")
    vars(namespace)["dueca"] = package
    sys.argv = ["dueca_run.x"]
    sys.path.append(os.getcwd())
    for script in scripts:
        try:
            vars(namespace)["__file__"] = script
            exec(compile(read_script(script), script, "exec"), vars(namespace))
        except BaseException as error:
            return describe_failure(error, script)
    return package._description()


def main() -> None:
    # Stdout is for results only, so what a script or its children print goes to stderr.
    with os.fdopen(os.dup(1), "w", encoding="utf-8", errors="replace") as result:
        os.dup2(2, 1)
        sys.stdout = sys.stderr
        result.write(json.dumps(run(sys.argv[1], sys.argv[2:]), ensure_ascii=False))


if __name__ == "__main__":
    main()

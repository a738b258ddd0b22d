#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only
"""Checks the files given, or the whole tree. Any warning fails.

checkpatch and clang-tidy are slow, so what has passed them is remembered by its content.
"""

import functools
import graphlib
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Callable, Iterable, TypeVar

T = TypeVar("T")

TOP = Path(__file__).resolve().parents[1]
CACHE = Path(os.environ.get("MANETFWD_CACHE")
             or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "manetfwd")
JOBS = int(os.environ.get("JOBS") or len(os.sched_getaffinity(0)))
INCLUDE_ROOTS = ("userspace", "include/uapi", "tests", "kernel")
# What is in kernel/, lowest first. Each may use only itself and what comes before it.
# An entry is a folder, without the folders in it, or a source file together with its header.
LAYERS = ("compat/linux", "compat/net", "compat/probes", "compat", "base", "core",
          "mcast", "mcast/tables", "mcast/packet", "mcast/decide", "mcast/send", "mcast/receive",
          "mcast/state", "dff", "dff/tests", "lowpan", "lowpan/tests", "netlink", "main", "tests")


def complaints(*command: object) -> str:
    """What a tool printed, if it failed."""
    result = subprocess.run([str(word) for word in command], stdout=subprocess.PIPE,
                            stderr=subprocess.STDOUT, text=True, errors="replace")
    return (result.stdout or f"{command[0]} failed\n") if result.returncode else ""


def prepare(command: str) -> None:
    subprocess.run(["bash", "-ec", f". scripts/common.sh; {command}"], check=True)


def in_parallel(check: Callable[[T], str], items: Iterable[T]) -> str:
    with ThreadPoolExecutor(JOBS) as pool:
        return "".join(pool.map(check, items))


def stamp(recipe: object, files: Iterable[Path]) -> Path:
    digest = hashlib.sha256(repr(recipe).replace(str(TOP), "").encode())
    for path in files:
        digest.update(bytes(path) + path.read_bytes())
    (CACHE / "lint").mkdir(parents=True, exist_ok=True)
    return CACHE / "lint" / digest.hexdigest()


def head(path: Path) -> str:
    with path.open(errors="replace") as file:
        return file.readline(200) + file.readline(200) + file.readline(200)


def is_kernel(path: Path) -> bool:
    return path.suffix in (".c", ".h") and path.parts[0] in ("kernel", "include")


def is_cpp(path: Path) -> bool:
    return path.suffix in (".cpp", ".hpp")


def is_shell(path: Path) -> bool:
    return path.suffix == ".sh" or bool(re.match(r"#!.*[/ ](ba)?sh\b", head(path))
                                        or "# shellcheck shell=" in head(path))


def is_python(path: Path) -> bool:
    return path.suffix == ".py"


def is_typed(path: Path) -> bool:
    return is_python(path) and str(path.parent) not in ("tests/selftests", "tests/lab",
                                                        "tests/setup")


def is_source(path: Path) -> bool:
    return path.parts[0] != "debian" and (
        path.suffix in (".c", ".h", ".cpp", ".hpp", ".py", ".mk") or is_shell(path)
        or path.name in ("Makefile", "Kbuild", "CMakeLists.txt"))


def spdx(files: list[Path]) -> str:
    return "".join(f"{path}:1: no SPDX-License-Identifier\n" for path in files
                   if "SPDX-License-Identifier: GPL-2.0-only" not in head(path))


def checkpatch(files: list[Path]) -> str:
    prepare("scripts/kernels.sh source")
    command = [CACHE / "kernels/source/scripts/checkpatch.pl", "--strict", "--no-tree", "--terse",
               "--no-summary", "--show-types", "--file"]

    def check(path: Path) -> str:
        passed = stamp(command, [path, *Path().glob(".checkpatch.conf")])
        found = "" if passed.exists() else complaints(*command, path)
        if not found:
            passed.touch()
        return found
    return in_parallel(check, files)


def sparse(_: list[Path]) -> str:
    """On the debug kernel, so that the KUnit suites are seen too."""
    prepare("scripts/kernels.sh busybox debug")
    result = subprocess.run(["scripts/guest.sh", "-B", "-k", "debug", "-b", ""],
                            env=os.environ | {"C": "2"}, capture_output=True, text=True)
    return result.stderr if result.returncode or re.search(r"warning|error", result.stderr) else ""


@functools.cache
def included_by(path: Path) -> list[Path]:
    names = re.findall(r'^#\s*include\s*["<](.*?)[">]', path.read_text(), re.M)
    return [Path(os.path.normpath(Path(root, name))) for name in names
            for root in (str(path.parent), *INCLUDE_ROOTS) if Path(root, name).is_file()]


def with_headers(source: Path) -> list[Path]:
    found = [source]
    for path in found:
        found += [header for header in included_by(path) if header not in found]
    return found


def code_of(path: Path) -> str:
    return re.sub(r'/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\\n])*"', "", path.read_text(), flags=re.S)


def kernel_uses() -> dict[Path, set[Path]]:
    """For each file of the module, those that it includes or whose functions or data it names."""
    code = {path: code_of(path) for path in sorted(Path("kernel").rglob("*.[ch]"))}
    definition = r"^(?!static|typedef|extern)\w[\w *]*?[ *](\w+)(?:\([^;{]*\n\{|(?:\[.*\])? =)"
    home = {name: path for path, text in code.items() if path.suffix == ".c"
            for name in re.findall(definition, re.sub(r" __\w+(?= =)", "", text), re.M)}
    uses = {}
    for path, text in code.items():
        # A header only declares what it names outside its inline functions and macros.
        if path.suffix == ".h":
            text = "".join(re.findall(r"^\{$.*?^\}|^#define(?:\\\n|[^\n])*", text, re.M | re.S))
        names = re.findall(r"(?<![\w.>])(?<!struct )\w+", text)
        uses[path] = {home[name] for name in names if name in home} | {
            header for header in included_by(path) if header.parts[0] == "kernel"}
    return uses


def layers(files: list[Path]) -> str:
    def unit(path: Path) -> str:
        return str(path.relative_to("kernel").with_suffix(""))

    def rank(path: Path) -> int:
        names = unit(path), os.path.dirname(unit(path))
        return next((LAYERS.index(name) for name in names if name in LAYERS), -1)

    found, uses = "", kernel_uses()
    for path in files:
        if rank(path) < 0:
            found += f"{path}: it is in no layer; there are {', '.join(LAYERS)}\n"
            continue
        found += "".join(f"{path}: it uses {other}, which is above it\n"
                         for other in sorted(uses[path]) if rank(other) > rank(path))
        found += "".join(f"{path}: it includes {other}, which is no header\n"
                         for other in included_by(path) if other.suffix == ".c")

    graph: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
    for path, others in uses.items():
        graph.add(unit(path), *sorted({unit(other) for other in others} - {unit(path)}))
    try:
        graph.prepare()
    except graphlib.CycleError as error:
        found += f"kernel: a circle: {' uses '.join(reversed(error.args[1]))}\n"
    return found


def run_time_types(files: list[Path]) -> str:
    """The programs are shipped without RTTI, but the tests' build would not notice its use."""
    return "".join(f"{path}: {word} needs RTTI, which the small build lacks\n" for path in files
                   for word in re.findall(r"\b(?:dynamic_(?:pointer_)?cast|typeid)\b",
                                          code_of(path)))


def compile_flags() -> dict[Path, tuple[str, ...]]:
    prepare("configure_user; configure_fuzzers")
    flags = {}
    for build in ("fuzz", "user"):
        for entry in json.loads(Path("build", build, "compile_commands.json").read_text()):
            command = re.sub(r"-(isystem|include) ", r"-\1", entry["command"])
            flags[Path(os.path.relpath(entry["file"]))] = tuple(
                word for word in shlex.split(command)
                if re.match(r"-([DIU]|std=|isystem|include)", word) and "cmake_pch" not in word)
    return flags


def tidy_together(sources: dict[Path, Path], flags: tuple[str, ...]) -> str:
    """Most of clang-tidy's time goes to the libraries' headers, so it reads a folder as one file.

    Sources whose private names clash with another's wait for the next round.
    """
    found, waiting = "", list(sources)
    while waiting:
        with tempfile.NamedTemporaryFile("w", dir="build", suffix=".cpp") as unity:
            group = list(waiting)
            while True:
                Path(unity.name).write_text("".join(
                    f"#undef LLVMFuzzerTestOneInput\n#define LLVMFuzzerTestOneInput fuzz{number}\n"
                    f'#include "{TOP / path}"\n' for number, path in enumerate(group)))
                errors = "" if len(group) == 1 else complaints(
                    "clang++", "-fsyntax-only", "-w", "-ferror-limit=0", *flags, unity.name)
                if not errors:
                    break
                clashing = [path for path in group[1:] if re.search(f"{path}:.* error: ", errors)]
                later = clashing or group[len(group) // 2:]
                group = [path for path in group if path not in later]
            problems = complaints("clang-tidy", "--quiet", "--config-file=.clang-tidy", unity.name,
                                  "--", "-w", *flags)
        found += problems
        for path in group:
            waiting.remove(path)
            if not problems or ("clang-diagnostic-error" not in problems and " error: " in problems
                                and not any(f"{each}:" in problems for each in with_headers(path))):
                sources[path].touch()
    return found


def clang_tidy(files: list[Path]) -> str:
    flags = compile_flags()
    found = "".join(f"{path}: no CMake target builds it\n" for path in files
                    if path.suffix == ".cpp" and path not in flags)
    groups: dict[tuple[Path, tuple[str, ...]], dict[Path, Path]] = {}
    folders = {path.parent for path in files if path.suffix == ".hpp"}
    for path in sorted(flags):
        if path.suffix == ".cpp" and (path in files or path.parent in folders):
            passed = stamp(flags[path], [Path(".clang-tidy"), *with_headers(path)])
            if not passed.exists():
                groups.setdefault((path.parent, flags[path]), {})[path] = passed
    largest_first = sorted(groups, key=lambda key: -len(groups[key]))
    return found + in_parallel(lambda key: tidy_together(groups[key], key[1]), largest_first)


def mypy(files: list[Path]) -> str:
    os.environ["MYPYPATH"] = "tests/selftests:scripts"
    return complaints(sys.executable, "-m", "mypy", "--strict", "--explicit-package-bases",
                      "--ignore-missing-imports", "--cache-dir", "build/mypy", *files)


CHECKS: dict[str, tuple[Callable[[Path], bool], Callable[[list[Path]], str]]] = {
    "spdx": (is_source, spdx),
    "shellcheck": (is_shell, lambda files: complaints("shellcheck", "-x", "-f", "gcc", *files)),
    "flake8": (is_python, lambda files: complaints(sys.executable, "-m", "flake8", *files)),
    "mypy": (is_typed, mypy),
    "clang-format": (is_cpp, lambda files: complaints("clang-format", "-n", "-Werror", *files)),
    "layers": (lambda path: is_kernel(path) and path.parts[0] == "kernel", layers),
    "rtti": (lambda path: is_cpp(path) and path.parts[0] == "userspace", run_time_types),
    "checkpatch": (is_kernel, checkpatch),
    "sparse": (is_kernel, sparse),
    "clang-tidy": (is_cpp, clang_tidy),
}


def list_files(arguments: list[str]) -> list[Path]:
    roots = [Path(os.path.relpath(argument, TOP)) for argument in arguments]
    os.chdir(TOP)
    for root in roots:
        if not root.exists():
            sys.exit(f"error: there is no {root}")
    if Path(".git").exists():
        listed = subprocess.check_output(["git", "ls-files", "-zco", "--exclude-standard"])
        files = [Path(name) for name in listed.decode().split("\0")]
    else:
        files = [path for path in Path().rglob("*") if path.parts[0] != "build"]
    return sorted(path for path in set(files) if path.is_file()
                  and any(path.is_relative_to(root) for root in roots or [Path()]))


def main() -> int:
    files, status = list_files(sys.argv[1:]), 0
    only = os.environ.get("CHECKS", "").split()
    if unknown := set(only) - set(CHECKS):
        sys.exit(f"error: no check is called {unknown.pop()}; there are {', '.join(CHECKS)}")
    for name in only or CHECKS:
        applies, check = CHECKS[name]
        if chosen := [path for path in files if applies(path)]:
            start, found = time.monotonic(), check(chosen)
            outcome = "failed" if found else "passed"
            print(f"{found}{outcome} lint {name}: {len(chosen)} files, "
                  f"{time.monotonic() - start:.0f} s", flush=True)
            with open(os.environ.get("RESULTS", os.devnull), "a") as results:
                results.write(f"{outcome} lint {name}\n")
            status |= bool(found)
    return status


if __name__ == "__main__":
    sys.exit(main())

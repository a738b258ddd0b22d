# SPDX-License-Identifier: GPL-2.0-only
"""What a test case is made of: variants, waiting, skipping and cleaning up."""

import itertools
import os
import tempfile
import time
import traceback
from pathlib import Path
from typing import Any, Callable, Iterable, Optional, TypeVar

T = TypeVar("T")

TOP = Path(__file__).resolve().parents[3]
FAMILIES = (4, 6)
PATIENCE = 60.0
# `make fuzz` multiplies the number of mutations and rounds by EFFORT, and starts from another seed.
EFFORT = int(os.environ.get("MANETFWD_FUZZ_EFFORT", 1))
SEED = int(os.environ.get("MANETFWD_FUZZ_SEED", 1))


class Skip(Exception):
    """Only for a missing outside peer, or missing reference material."""


class Scope:
    """The life of one case. What it made is undone on leaving, last first."""

    current: Optional["Scope"] = None

    def __init__(self, name: str) -> None:
        self.name = name
        self.undo: list[Callable[[], object]] = []
        self.reports: list[Callable[[], str]] = []
        self.folder: Optional[Path] = None

    def __enter__(self) -> "Scope":
        self.outer, Scope.current = Scope.current, self
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        failures = []
        while self.undo:
            try:
                self.undo.pop()()
            except Exception as error:
                failures.append(error)
        Scope.current = self.outer
        if failures and kind is None:
            raise failures[0]
        for failure in failures:
            note("".join(traceback.format_exception(failure)))


def scope() -> Scope:
    assert Scope.current, "make namespaces, sockets and processes inside a case"
    return Scope.current


def defer(action: Callable[..., object], *args: object) -> None:
    """Calls action(*args) when the case ends."""
    scope().undo.append(lambda: action(*args))


def on_failure(report: Callable[[], str]) -> None:
    """Prints report() if the case fails, before anything is undone."""
    scope().reports.append(report)


def variants(**values: Iterable[object]) -> Callable[[Any], Any]:
    """Makes a case of each combination: @variants(family=FAMILIES, mode=("hash", "id"))."""
    def mark(function: Any) -> Any:
        function.variants = [dict(zip(values, row)) for row in itertools.product(*values.values())]
        return function
    return mark


def note(text: object) -> None:
    """Prints a KTAP diagnostic."""
    for line in str(text).splitlines():
        print("#", line)


def wait_for(probe: Callable[[], T], what: str = "the condition", timeout: float = PATIENCE,
             interval: float = 0.05) -> T:
    """Returns the first true result of probe()."""
    deadline = time.monotonic() + timeout
    while True:
        late = time.monotonic() > deadline
        result = probe()
        if result:
            return result
        assert not late, f"waited {timeout:g} s for {what}"
        time.sleep(interval)


def wait_equal(probe: Callable[[], object], expected: object, timeout: float = PATIENCE,
               interval: float = 0.05) -> None:
    """Waits until probe() == expected. A failure shows the last value."""
    deadline = time.monotonic() + timeout
    while True:
        late = time.monotonic() > deadline
        value = probe()
        if value == expected:
            return
        assert not late, f"after {timeout:g} s: {value!r}, not {expected!r}"
        time.sleep(interval)


def equal(value: object, expected: object, what: str = "") -> None:
    assert value == expected, f"{what}{what and ': '}{value!r}, not {expected!r}"


def scratch(name: str, content: str | bytes | None = None) -> Path:
    """A path in a folder of this case's own, in memory."""
    current = scope()
    if not current.folder:
        folder = tempfile.TemporaryDirectory(prefix="case.", dir="/dev/shm")
        current.undo.insert(0, folder.cleanup)
        current.folder = Path(folder.name)
        current.folder.chmod(0o755)
    path = current.folder / name
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def artifact(name: str) -> Path:
    """A path that outlives the guest."""
    return Path(os.environ.get("MANETFWD_OUT", ".")) / f"{scope().name}.{name}".replace("/", "_")


def peer(variable: str) -> str:
    """The binary that an environment variable names. The case is skipped without it."""
    path = os.environ.get(variable)
    if not path:
        raise Skip(f"{variable} names no binary")
    assert os.access(path, os.X_OK), f"{variable} is {path}, which cannot be run"
    return path


def shared(name: str) -> Path:
    """A file of the reference material. The case is skipped without it."""
    path = Path(os.environ.get("MANETFWD_SHARED", TOP.parent / "shared")) / name
    if not path.exists():
        raise Skip(f"{path} is absent")
    return path

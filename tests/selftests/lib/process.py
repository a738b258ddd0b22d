# SPDX-License-Identifier: GPL-2.0-only
"""Programs and kernel modules. Starting a program is the dearest thing that a test does."""

import itertools
import os
import shlex
import signal
import subprocess
from typing import Any, Sequence

from .case import PATIENCE, defer, on_failure, scratch, wait_for

Command = str | Sequence[object]


def words(command: Command) -> list[str]:
    return shlex.split(command) if isinstance(command, str) else [str(word) for word in command]


def run(command: Command, check: bool = True, **options: Any) -> "subprocess.CompletedProcess[str]":
    """Runs a command, without a shell, to its end. Options are those of subprocess.run."""
    if "input" not in options:
        options["stdin"] = subprocess.DEVNULL
    result = subprocess.run(words(command), capture_output=True, text=True, errors="replace",
                            **options)
    assert not check or result.returncode == 0, \
        f"{shlex.join(words(command))} gave {result.returncode}:\n{result.stdout}{result.stderr}"
    return result


class Process:
    """A program in the background. It is killed with the case, whose failure shows its log."""

    serial = itertools.count(1)

    def __init__(self, command: Command, label: str = "", **options: Any) -> None:
        self.command = words(command)
        self.label = f"{label} {os.path.basename(self.command[0])}".strip()
        self.log_path = scratch(f"process{next(self.serial)}.log")
        with self.log_path.open("wb") as log:
            self.child = subprocess.Popen(self.command, stdin=subprocess.DEVNULL, stdout=log,
                                          stderr=log, **options)
        self.pid = self.child.pid
        defer(self.kill)
        on_failure(self.report)

    def log(self) -> str:
        """Standard output and error so far."""
        return self.log_path.read_text(errors="replace")

    def report(self) -> str:
        state = "running" if self.running() else f"status {self.child.returncode}"
        return "\n    ".join([f"{self.label} ({state}):", *self.log().splitlines()[-15:]])

    def running(self) -> bool:
        return self.child.poll() is None

    def wait_log(self, text: str, count: int = 1, timeout: float = PATIENCE) -> None:
        def printed() -> bool:
            running, found = self.running(), self.log().count(text) >= count
            assert found or running, f"{self.label} ended without printing {text!r}"
            return found
        wait_for(printed, f"{self.label} to print {text!r}", timeout)

    def peak_megabytes(self) -> float:
        with open(f"/proc/{self.pid}/status") as status:
            return next(int(line.split()[1]) for line in status if "VmHWM" in line) * 1024 / 1e6

    def signal(self, number: int) -> None:
        self.child.send_signal(number)

    def wait(self, timeout: float = PATIENCE) -> int:
        return self.child.wait(timeout)

    def stop(self) -> int:
        """Sends SIGTERM, and returns the exit status."""
        self.signal(signal.SIGTERM)
        return self.wait()

    def kill(self) -> None:
        self.child.kill()
        self.child.wait()


def loaded(module: str = "manetfwd") -> bool:
    return os.path.exists(f"/sys/module/{module}")


def load_module(module: str = "manetfwd", *parameters: str) -> None:
    if not loaded(module):
        run(["modprobe", module, *parameters])


def unload_module(module: str = "manetfwd") -> None:
    """Unloads the module, and first those that use it."""
    if loaded(module):
        for holder in os.listdir(f"/sys/module/{module}/holders"):
            unload_module(holder)
        run(["rmmod", module])

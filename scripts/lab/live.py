# SPDX-License-Identifier: GPL-2.0-only
"""Boots a guest in which a mesh runs, and brings its manetview to this machine's loopback."""

import argparse
import contextlib
import os
import signal
import socket
import subprocess
import sys
import tempfile
import tty
from pathlib import Path
from typing import Iterator, Sequence

from .serial import Line, in_background

TOP = Path(__file__).resolve().parents[2]
# The third serial port; guest.sh has the other two.
GUEST_PORT = "/dev/ttyS2"
READY = b"R"


def open_line() -> int:
    """In the guest. The host sends nothing before it is told that the port no longer echoes."""
    fd = os.open(GUEST_PORT, os.O_RDWR | os.O_NOCTTY)
    tty.setraw(fd)
    os.write(fd, READY)
    return fd


@contextlib.contextmanager
def guest(command: Sequence[str], listeners: Sequence[socket.socket], out: Path,
          options: Sequence[str] = ()) -> Iterator["subprocess.Popen[bytes]"]:
    """Runs the command, which calls open_line(). Each listener leads to its own port there."""
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as serial:
        serial.bind(f"{folder}/serial")
        serial.listen()
        serial.settimeout(1)
        process = subprocess.Popen(
            [TOP / "scripts/guest.sh", "-n", "-t", "0", "-s", f"{folder}/serial", "-o", out,
             *options, *command], cwd=TOP / "scripts", start_new_session=True)
        try:
            connection = None
            while not connection and process.poll() is None:
                with contextlib.suppress(TimeoutError):
                    connection = serial.accept()[0]
            if not connection or connection.recv(1) != READY:
                raise ChildProcessError("the guest ended before its mesh was up; see above")
            with connection:
                line = Line(connection.fileno())
            in_background(line.run)
            for listener in listeners:
                in_background(line.forward, listener, listener.getsockname()[1])
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGTERM)
            process.wait()


def main() -> int:
    parser = argparse.ArgumentParser(prog="demo-view.sh", description=__doc__)
    parser.add_argument("--port", type=int, default=8269, help="on 127.0.0.1 (8269)")
    port = parser.parse_args().port
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except (OSError, OverflowError) as error:
        sys.exit(f"error: cannot listen at 127.0.0.1:{port}: {error}; choose another with PORT=")
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    port = listener.getsockname()[1]
    try:
        with guest(["python3", "-m", "lab.live_mesh", str(port)], [listener],
                   TOP / "build/out/demo-view") as process:
            print(f"==> The page is at http://127.0.0.1:{port}/ until you press Ctrl-C", flush=True)
            return process.wait()
    except KeyboardInterrupt:
        return 0
    except ChildProcessError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    sys.exit(main())

# SPDX-License-Identifier: GPL-2.0-only
"""A made-up archive on loopback, and a machine whose apt and dpkg live in a temporary folder."""

import functools
import hashlib
import http.server
import os
import shutil
import signal
import subprocess
import tempfile
import threading
import unittest
from pathlib import Path

from lib import TOP


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


class Handler(http.server.SimpleHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(Path(self.path).name)
        self.server.before(self.path)
        # The lists may change twice in one second.
        del self.headers["If-Modified-Since"]
        super().do_GET()

    def log_message(self, *_):
        pass


class Machine(unittest.TestCase):
    def setUp(self):
        self.root = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.pool, self.kernels = self.root / "pool", self.root / "cache/kernels"
        self.listed = {}
        self.server = http.server.ThreadingHTTPServer(
            ("127.0.0.1", 0), functools.partial(Handler, directory=self.pool))
        self.server.requests, self.server.before = [], lambda path: None
        self.server.handle_error = lambda *_: None
        threading.Thread(target=self.server.serve_forever, args=(0.05,), daemon=True).start()
        self.addCleanup(self.server.server_close)
        self.addCleanup(self.server.shutdown)
        for folder in ("pool", "etc/apt/apt.conf.d", "etc/apt/preferences.d", "var/log/apt",
                       "var/lib/apt/lists/partial", "var/cache/apt/archives/partial",
                       "var/lib/dpkg/updates", "var/lib/dpkg/info"):
            (self.root / folder).mkdir(parents=True)
        write(self.root, {
            "var/lib/dpkg/status": "",
            "etc/apt/sources.list":
                f"deb [trusted=yes] http://127.0.0.1:{self.server.server_port}/ ./\n",
            "apt.conf": f'Dir "{self.root}"; Dir::State::status "{self.root}/var/lib/dpkg/status";'
                        f'DPkg::Options {{ "--log={self.root}/dpkg.log"; }};'
                        'APT::Sandbox::User ""; Acquire::http::Proxy "DIRECT";\n'})
        self.environment = {name: value for name, value in os.environ.items()
                            if not name.startswith(("GUEST_", "MANETFWD_"))} | {
            "APT_CONFIG": str(self.root / "apt.conf"), "MANETFWD_CACHE": str(self.root / "cache"),
            "DPKG_ROOT": str(self.root), "DPKG_FORCE": "not-root,bad-path",
            "DPKG_ADMINDIR": str(self.root / "var/lib/dpkg")}

    def publish(self, name, files=(), version="1", **fields):
        control = "".join(f"{key}: {value}\n" for key, value in (dict(
            Package=name, Version=version, Architecture="all", Maintainer="none",
            Description="made up") | fields).items())
        tree, deb = self.root / "tree", self.pool / f"{name}_{version}_all.deb"
        write(tree, {"DEBIAN/control": control, **dict(files)})
        (tree / "DEBIAN").chmod(0o755)
        subprocess.run(["dpkg-deb", "-Znone", "--root-owner-group", "-b", tree, deb], check=True,
                       capture_output=True)
        shutil.rmtree(tree)
        self.listed[name] = (f"{control}Filename: ./{deb.name}\nSize: {deb.stat().st_size}\n"
                             f"SHA256: {hashlib.sha256(deb.read_bytes()).hexdigest()}\n")
        write(self.pool, {"Packages": "\n".join(self.listed.values())})

    def withdraw(self, part, from_the_lists=True):
        for name in [name for name in self.listed if part in name]:
            for deb in self.pool.glob(f"{name}_*"):
                deb.unlink()
            if from_the_lists:
                del self.listed[name]
        write(self.pool, {"Packages": "\n".join(self.listed.values())})

    def start(self, script, *arguments, **variables):
        self.log = self.root / "script.log"
        with self.log.open("w") as log:
            process = subprocess.Popen([TOP / "scripts" / script, *arguments], stdout=log,
                                       stderr=log, stdin=subprocess.DEVNULL,
                                       env=self.environment | variables, start_new_session=True)
        self.addCleanup(self.kill, process)
        return process

    def kill(self, process):
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def printed(self):
        return "".join(path.read_text() for path in [self.log, *self.root.glob("cache/**/*.log")])

    def finish(self, process, status=0):
        self.assertEqual(process.wait(300), status, self.printed())
        return self.log.read_text()

    def script(self, *command, status=0, **variables):
        return self.finish(self.start(*command, **variables), status)

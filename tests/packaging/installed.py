# SPDX-License-Identifier: GPL-2.0-only
"""The Debian packages, installed in the guest's throw-away root. See scripts/test-packages.sh."""

import os
import shutil
from pathlib import Path

from lib import (FAMILIES, GROUP, TOP, Listener, Node, Sender, Skip, equal, line, loaded, run,
                 unload_module, variants, wait_for)
from lib.view import View

KERNELS = ("main",)
CONFIG = Path("/etc/manetfwd/manetd.toml")
UNITS = Path("/lib/systemd/system")


def install() -> None:
    if not CONFIG.exists():
        run(["dpkg", "--no-triggers", "--install", *TOP.parent.glob("manetfwd-tools_*.deb")])
    equal(shutil.which("manetd"), "/usr/sbin/manetd")


def test_the_example_configuration_forwards() -> None:
    install()
    assert not list(Path("/etc/systemd/system").glob("*/manetd.service")), "enabled unasked"
    assert os.access("/usr/share/manetfwd/examples/routed/start-router", os.X_OK)
    mesh = line(4, attach=False)
    mesh.agents(CONFIG.read_text())
    wait_for(lambda: mesh[0].ip4 in mesh[1].ctl("show neighbors").stdout, "a neighbour")
    mesh[1].ctl("doctor")
    for family in FAMILIES:
        listener, sender = Listener(mesh[3], GROUP[family]), Sender(mesh[0], GROUP[family])
        wait_for(lambda: sender.send(1) and listener.sequences(), "the relays", interval=0.5)
        listener.clear()
        listener.expect_once(sender.send(20))


def test_one_file_is_both_programs() -> None:
    install()
    assert os.path.samefile("/usr/sbin/manetd", "/usr/sbin/manetctl")
    version = (TOP / "VERSION").read_text().strip()
    for name in ("manetd", "manetctl"):
        copy = shutil.copy(f"/usr/sbin/{name}", f"/run/{name}.old")
        for command in (name, copy):
            equal(run([command, "--version"]).stdout, f"{name} {version}\n")


def start_systemd(node: Node) -> list[str]:
    """A manager that knows no unit but ours. Returns the words that run a command beside it."""
    # Not in a scratch folder: systemd mounts its own /dev/shm.
    units, nothing = Path("/run/units"), Path("/run/nothing")
    for folder in (units, nothing):
        folder.mkdir()
    for name in ("manetd.service", "manetview.service", "modprobe@.service"):
        shutil.copy(UNITS / name, units)
    for name in ("sysinit", "basic", "default"):
        (units / f"{name}.target").write_text("[Unit]\nDefaultDependencies=no\nAllowIsolate=yes\n")
    environment = {"PATH": os.environ["PATH"], "container": "test", "SYSTEMD_UNIT_PATH": str(units),
                   "SYSTEMD_GENERATOR_PATH": str(nothing),
                   "SYSTEMD_ENVIRONMENT_GENERATOR_PATH": str(nothing)}
    boot = "mkdir -p /run/systemd; mount -t tmpfs run /run/systemd; exec /lib/systemd/systemd"
    outer = node.spawn(["unshare", "--pid", "--kill-child", "--mount-proc", "sh", "-ec", boot],
                       env=environment)
    children = Path(f"/proc/{outer.pid}/task/{outer.pid}/children")
    pid = wait_for(lambda: children.read_text().strip(), "systemd")
    beside = ["nsenter", "--target", pid, "--pid", "--mount", "--net"]

    def listening() -> bool:
        assert outer.running(), "systemd has ended; see console.log"
        return os.path.exists(f"/proc/{pid}/root/run/systemd/private")
    wait_for(listening, "systemd to start", timeout=300, interval=1)
    run([*beside, "systemctl", "is-system-running", "--wait"])
    return beside


def test_the_unit_under_systemd() -> None:
    install()
    run(["dpkg", "--no-triggers", "--install", *TOP.parent.glob("manetview_*.deb")])
    a, b, c = line(3, attach=False)
    unload_module()
    systemctl = [*start_systemd(b), "systemctl"]
    run([*systemctl, "start", "manetd"])
    assert loaded() and b.genl("LEASE_GET")["time"] and b.device()

    for neighbor in (a, c):
        neighbor.agent()
    wait_for(lambda: c.ip6 in b.ctl("show neighbors").stdout, "a neighbour")

    run([*systemctl, "start", "manetview"])
    wait_for(lambda: ":204D " in b.read("/proc/net/tcp"), "manetview to listen")
    view = View(b, start=False)
    view.wait(lambda report: len(report["routers"]) == 3, "the routers")
    equal(view.get("/d3.js")[0], 200)
    run([*systemctl, "stop", "manetview"])
    run("dpkg --no-triggers --purge manetview")

    example = CONFIG.read_text()
    CONFIG.write_text(example + "rol = 1\n")
    assert run([*systemctl, "reload", "manetd"], check=False).returncode != 0
    CONFIG.write_text(example + f'[[group]]\nprefix = "{GROUP[4]}"\nmode = "block"\n')
    run([*systemctl, "reload", "manetd"])
    equal(len(b.genl.dump("GROUP_GET")), 2)

    run([*systemctl, "stop", "manetd"])
    equal((b.genl("LEASE_GET")["time"], b.stats()["lease_expired"]), (0, 0))


@variants(edited=(False, True))
def test_an_upgrade_keeps_the_configuration(edited: bool) -> None:
    old = list(TOP.parent.glob("previous/manetfwd-tools_*.deb"))
    if not old:
        raise Skip("this checkout lacks the history of commit 446ae55")
    run("dpkg --no-triggers --purge manetfwd-tools")
    run(["dpkg", "--no-triggers", "--install", *old])
    text = CONFIG.read_text() + '[[group]]\nprefix = "239.9.9.9"\nmode = "block"\n' * edited
    CONFIG.write_text(text)
    run(["dpkg", "--no-triggers", "--install", *TOP.parent.glob("manetfwd-tools_*.deb")])
    equal(run("manetctl --version").stdout.split()[-1], (TOP / "VERSION").read_text().strip())
    equal(CONFIG.read_text(), text)
    assert 'relay = "e-cds"' in run(["manetd", "--check", "-c", CONFIG]).stdout


def test_purging_leaves_nothing() -> None:
    install()
    files = run("dpkg --listfiles manetfwd-tools").stdout.splitlines()
    run("dpkg --no-triggers --purge manetfwd-tools")
    equal([name for name in [*files, str(CONFIG)] if os.path.isfile(name)], [])

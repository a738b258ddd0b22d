# SPDX-License-Identifier: GPL-2.0-only
"""A node that runs OpenWrt's own procd, netifd, uci, fw4 and logd, with our package installed.

$OPENWRT_ROOT is a folder laid out as OpenWrt's root, with those programs built for the guest. Each
router gets a copy as its root, and processes of its own. Its shell and tools are BusyBox's.
"""

import json
import os
import shutil
import subprocess
from pathlib import Path
from typing import Any

from .case import TOP, Skip, on_failure, scratch, wait_for
from .node import Node
from .process import load_module, run

FILES = TOP / "packaging/openwrt/manetfwd/files"
INSTALLED = {"etc/init.d/manetd": FILES / "manetd.init",
             "usr/libexec/manetd-uci": FILES / "manetd-uci",
             "etc/config/manetfwd": FILES / "manetfwd.config",
             "etc/manetfwd/manetd.toml": TOP / "packaging/manetd.toml"}
# Debian's BusyBox has no flock.
BORROWED = "nft", "flock", "manetd", "manetctl"
LIBRARIES = "/usr/lib/x86_64-linux-gnu /lib/x86_64-linux-gnu /lib64"
ENVIRONMENT = {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin"}

# As the first process procd would boot the machine. As any other, it only runs services.
ENTER = f"""
cd $0
mkdir -p proc sys dev tmp/run/ubus tmp/lock tmp/state tmp/resolv.conf.d
ln -s tmp var
for folder in {LIBRARIES}; do mkdir -p .$folder; mount --bind $folder .$folder; done
mount -t proc proc proc
mount -t sysfs sys sys
cp -a /dev/null /dev/urandom /dev/stdin /dev/fd dev
exec chroot . /bin/sh -c '
    /bin/busybox --install -s /bin
    /sbin/ubusd &
    until /bin/ubus list 2>/dev/null; do sleep 0.1; done
    /sbin/logd -S 256 &
    /sbin/procd -S &
    /bin/ubus wait_for log service && echo booted
    wait'
"""


class Router:
    """Boots with this /etc/config/network and the stock firewall. manetd is not started."""

    def __init__(self, node: Node, network: str) -> None:
        if not os.environ.get("OPENWRT_ROOT"):
            raise Skip("OPENWRT_ROOT names no folder")
        self.node, self.root = node, scratch(node.netns)
        shutil.copytree(os.environ["OPENWRT_ROOT"], self.root, symlinks=True)
        shutil.copy("/run/busybox", self.root / "bin")
        (self.root / "bin/sh").symlink_to("busybox")
        for name in BORROWED:
            shutil.copy(shutil.which(name) or name, self.root / "usr/sbin")
        for name, source in INSTALLED.items():
            self.write(name, source.read_text()).chmod(0o755)
        self.write("etc/config/network", network)
        load_module()
        self.system = node.spawn(["unshare", "--mount", "--pid", "--kill-child", "/run/busybox",
                                  "sh", "-ec", ENTER, self.root], env=ENVIRONMENT)
        self.system.wait_log("booted")
        self.init = next(status.parent.name for status in Path("/proc").glob("[0-9]*/status")
                         if f"PPid:\t{self.system.pid}\n" in text_if_there(status))
        on_failure(lambda: f"{node}:\n{self.log()[-3000:]}")
        self.sh("sysctl -qe -p /etc/sysctl.d/10-default.conf; /etc/init.d/network start; "
                "ubus wait_for network.interface; /etc/init.d/firewall start")

    def write(self, name: str, text: str) -> Path:
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    def sh(self, script: str, check: bool = True) -> "subprocess.CompletedProcess[str]":
        return run(["nsenter", "--target", self.init, "--mount", "--pid", "--net", "--root", "--wd",
                    "/bin/sh", "-ec", script], check, env=ENVIRONMENT)

    def log(self) -> str:
        return self.sh("/sbin/logread").stdout

    def manetctl(self, arguments: str) -> Any:
        return json.loads(self.sh(f"manetctl --json {arguments}", check=False).stdout)

    def agent_pid(self) -> int:
        """As procd has it; 0 if the agent is not running."""
        services = json.loads(self.sh("""ubus call service list '{"name": "manetd"}'""").stdout)
        instances = services.get("manetd", {}).get("instances", {})
        return sum(instance.get("pid", 0) for instance in instances.values())

    def firewall_rules(self) -> list[str]:
        """Those in force that the package asked for."""
        return [line.split(" counter ")[0].strip()
                for line in self.node.run("nft list table inet fw4").stdout.splitlines()
                if "ubus:manetd" in line]

    def wait_attached(self, *names: str) -> None:
        wait_for(lambda: [device["name"] for rule in self.node.genl.dump("IFACE_GET")
                          for device in rule["device"]] == list(names),
                 f"{self.node} to attach {names}", interval=0.3)


def text_if_there(path: Path) -> str:
    try:
        return path.read_text()
    except (FileNotFoundError, ProcessLookupError):
        return ""

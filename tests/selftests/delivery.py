# SPDX-License-Identifier: GPL-2.0-only
"""make install and make uninstall, and the files that they deliver."""

import os
import re
import shutil
from pathlib import Path

from lib import GROUP, TOP, Listener, Sender, equal, line, run, scratch, unload_module

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 25


def make(goal, root):
    """With the programs and modules that the guest was given, so that nothing is compiled."""
    run(["make", "-C", TOP, "-o", "module", "-o", "tools", goal, f"DESTDIR={root}",
         f"TOOLS_DIR={Path(shutil.which('manetd')).parents[1]}",
         f"MODULE_DIR=build/{os.environ['MANETFWD_KERNEL']}",
         f"KERNEL_RELEASE={os.uname().release}"])


def files(root):
    return {str(path.relative_to(root)) for path in root.rglob("*") if path.is_file()}


def test_what_is_installed_forwards_and_can_be_removed():
    root = scratch("a root")
    make("install", root)
    module = root / f"lib/modules/{os.uname().release}/extra/manetfwd.ko"
    config, prefix = root / "etc/manetfwd/manetd.toml", root / "usr/local"
    assert files(prefix) >= {"share/man/man5/manetd.toml.5", "share/man/man8/manetd.8",
                             "share/man/man8/manetctl.8", "include/linux/manetfwd.h",
                             "share/bash-completion/completions/manetctl"}
    unit = (prefix / "lib/systemd/system/manetd.service").read_text()
    assert "ExecStart=/usr/local/sbin/manetd -c /etc/manetfwd/manetd.toml\n" in unit

    a, b, c = line(3, attach=False)
    unload_module()
    run(["insmod", module])
    b.run([prefix / "sbin/manetctl", "iface", "add", "wlan0"])
    listener = Listener(c, GROUP[4])
    listener.expect_once(Sender(a, GROUP[4]).send(5))
    a.spawn([prefix / "sbin/manetd", "-c", config]).wait_log("is running")

    make("uninstall", root)
    equal(files(root), set())


def test_the_view_is_installed_apart():
    root = scratch("root")
    make("install-tools", root)
    tools = files(root)
    make("install-view", root)
    equal(files(root) - tools, {"usr/local/sbin/manetview", "usr/local/share/man/man8/manetview.8",
                                "usr/local/lib/systemd/system/manetview.service"})
    line(1)[0].spawn([root / "usr/local/sbin/manetview"]).wait_log("http://127.0.0.1:8269/")
    make("uninstall", root)
    equal(files(root), set())


def test_an_edited_configuration_is_kept():
    root = scratch("root")
    config = root / "etc/manetfwd/manetd.toml"
    config.parent.mkdir(parents=True)
    config.write_text("# mine\n")
    make("install-tools", root)
    make("uninstall", root)
    equal((files(root), config.read_text()), ({"etc/manetfwd/manetd.toml"}, "# mine\n"))


def test_the_examples_are_valid():
    shipped = (TOP / "packaging/manetd.toml").read_text()
    examples = [shipped, re.sub(r"^#(?=\S)", "", shipped, flags=re.M)]
    for page in ("reference/configuration", "guides/quick-start", "guides/recipes",
                 "guides/from-nrlsmf"):
        examples += re.findall(r"```toml\n(.*?)```", (TOP / f"docs/{page}.md").read_text(), re.S)
    assert len(examples) > 5
    for example in examples:
        run(["manetd", "--check", "-c", scratch("example.toml", example)])


def test_the_packages_have_the_version():
    version = (TOP / "VERSION").read_text().strip()
    assert (TOP / "debian/changelog").read_text().startswith(f"manetfwd ({version}) ")


def test_completion():
    node = line(1)[0]
    script = """. packaging/$1.bash; COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
                _$1 $1 "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[*]}" """
    for typed, expected in (("manetctl mo", "monitor"), ("manetctl --json iface ", "add del"),
                            ("manetctl iface del ", "wlan0"),
                            ("manetctl iface add wlan0 --ro", "--role"),
                            ("manetctl iface add wlan0 --role ", "edge manet"),
                            ("manetctl set dpd-", "dpd-entries dpd-lifetime"),
                            ("manetctl set hash ", "fast md5 sha1"),
                            ("manetd --ch", "--check"), ("manetd wl", "wlan0")):
        result = node.run(["bash", "-c", script, "bash", *typed.split(" ")], cwd=TOP)
        equal((result.stdout, result.stderr), (expected + "\n", ""), typed)

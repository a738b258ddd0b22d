# SPDX-License-Identifier: GPL-2.0-only
"""deps.sh and kernels.sh, with the real apt and dpkg and a made-up archive."""

import fcntl
import filecmp
import subprocess
import threading
from pathlib import Path

from archive import Machine, write
from lib import wait_for

# The one package of a group in packages.txt.
GROUP, PACKAGE = "arm64", "g++-aarch64-linux-gnu"
INDEXES = ("modules.order", "modules.builtin", "modules.builtin.modinfo")


class Kernels(Machine):
    def publish_kernel(self, release, image="linux-image-{}", modules="lib/modules"):
        self.publish(f"linux-headers-{release}", {
            f"usr/src/linux-headers-{release}/Makefile": "include /usr/src/common/Makefile\n"})
        self.publish(image.format(release), {f"boot/vmlinuz-{release}": release}
                     | {f"{modules}/{release}/{name}": "" for name in INDEXES})

    def expect(self, name, release):
        entry = self.kernels / name
        self.assertEqual((entry / "release").read_text(), release + "\n")
        self.assertEqual((entry / "vmlinuz").read_text(), release)
        self.assertEqual((entry / "build/Makefile").read_text(),
                         f"include {entry.resolve()}/usr/src/common/Makefile\n")
        self.assertTrue((entry / "lib/modules" / release / "modules.dep").exists())

    def test_main_and_oldest_are_fetched_once(self):
        self.publish_kernel("6.1.0-9-amd64")
        self.publish_kernel("6.12.122+deb12-amd64", "linux-image-{}-unsigned", "usr/lib/modules")
        self.publish("linux-image-6.12.121+deb12-amd64")
        self.publish("linux-image-6.12-amd64", Depends="linux-image-6.12.121+deb12-amd64")
        self.script("kernels.sh", "main", "oldest")
        self.expect("main", "6.12.122+deb12-amd64")
        self.expect("oldest", "6.1.0-9-amd64")
        self.server.requests.clear()
        self.assertEqual(self.script("kernels.sh", "main", "6.12", "6.1"), "")
        self.assertEqual(self.server.requests, [])

    def test_the_archive_moves_on_after_the_lists_were_read(self):
        self.publish_kernel("6.1.0-9-amd64")
        self.publish_kernel("6.8.0-45-generic")
        self.script("kernels.sh", "oldest")
        self.withdraw("6.8.0-45")
        self.publish_kernel("6.8.0-46-generic")
        self.script("kernels.sh", "main")
        self.assertIn("404", self.printed())
        self.expect("main", "6.8.0-46-generic")

    def test_what_stays_listed_but_is_gone_gives_way(self):
        for release in ("6.1.0-8-amd64", "6.1.0-9-amd64", "6.12.9-amd64"):
            self.publish_kernel(release)
        for gone in ("headers-6.1.0-9", "image-6.12.9"):
            self.withdraw(gone, from_the_lists=False)
        self.script("kernels.sh", "main")
        self.expect("main", "6.1.0-8-amd64")
        self.assertEqual(self.server.requests.count("linux-image-6.12.9-amd64_1_all.deb"), 2)

    def test_an_interrupted_download_is_carried_on(self):
        self.publish_kernel("6.12.9-amd64")
        debs, killed = self.kernels / "6.12/debs", threading.Event()
        self.server.before = lambda path: "linux-image" in path and killed.wait(300)
        first = self.start("kernels.sh", "main")
        name = "linux-headers-6.12.9-amd64_1_all.deb"
        wait_for(lambda: (debs / name).exists() and filecmp.cmp(debs / name, self.pool / name))
        self.kill(first)
        killed.set()
        self.assertFalse((self.kernels / "main").exists())
        self.script("kernels.sh", "main")
        self.expect("main", "6.12.9-amd64")
        self.assertEqual(self.server.requests.count(name), 1)

    def test_no_kernel_at_all(self):
        self.publish("linux-image-6.12.9-amd64")
        self.assertIn("GUEST_KERNEL=RELEASE", self.script("kernels.sh", "main", status=1))


class Packages(Machine):
    def installed(self):
        return (self.root / "proof").read_text()

    def waits_for(self, name):
        self.publish(PACKAGE, {"proof": "1"})
        with (self.root / "var" / name).open("w") as lock:
            fcntl.lockf(lock, fcntl.LOCK_EX)
            process = self.start("deps.sh", GROUP)
            wait_for(lambda: "Waiting for another apt" in self.printed())
            self.assertIsNone(process.poll())
        self.finish(process)
        self.assertEqual(self.installed(), "1")

    def test_another_apt_installs(self):
        self.waits_for("lib/dpkg/lock-frontend")

    def test_another_apt_updates(self):
        self.waits_for("lib/apt/lists/lock")

    def test_another_apt_downloads(self):
        self.waits_for("cache/apt/archives/lock")

    def test_stale_lists(self):
        self.publish(PACKAGE, {"proof": "1"})
        self.script("kernels.sh", "main", status=1)
        self.withdraw(PACKAGE)
        self.publish(PACKAGE, {"proof": "2"}, version="2")
        self.script("deps.sh", GROUP)
        self.assertIn("404", self.printed())
        self.assertEqual(self.installed(), "2")

    def test_a_404_is_tried_once_more(self):
        self.publish(PACKAGE)
        self.withdraw(PACKAGE, from_the_lists=False)
        self.assertIn("404", self.script("deps.sh", GROUP, status=1))
        self.assertEqual(sum(name.endswith(".deb") for name in self.server.requests), 2)

    def test_dpkg_was_interrupted(self):
        self.publish(PACKAGE, {"proof": "1"})
        write(self.root, {"var/lib/dpkg/updates/0000": ""})
        self.script("deps.sh", GROUP)
        self.assertEqual(self.installed(), "1")

    def test_a_renamed_package_is_installed_once(self):
        self.publish("renamed", {"proof": "1"}, Provides=f"{PACKAGE} (= 1)")
        self.script("deps.sh", GROUP)
        self.assertEqual((self.installed(), self.script("deps.sh", GROUP)), ("1", ""))

    def test_no_boot_kernel_is_installed(self):
        self.publish("linux-image-6.1.0-9-amd64", {"proof": "1"})
        self.publish(PACKAGE, Depends="linux-image-6.1.0-9-amd64")
        self.assertIn("boot kernel", self.script("deps.sh", GROUP, status=1))
        self.assertFalse((self.root / "proof").exists())


class WithoutApt(Machine):
    def setUp(self):
        super().setUp()
        (self.root / "bin").mkdir()
        for program in Path("/usr/bin").iterdir():
            if not program.name.startswith(("apt", "dpkg")):
                (self.root / "bin" / program.name).symlink_to(program)
        self.environment["PATH"] = str(self.root / "bin")

    def test_it_says_what_to_install_and_how_to_name_a_kernel(self):
        printed = self.script("demo.sh", status=1)
        for words in ("qemu-system-x86", "libmnl-dev", "busybox-static", "MANETFWD_DEPS=installed",
                      "GUEST_KERNEL=RELEASE"):
            self.assertIn(words, printed)
        self.assertEqual(self.script("deps.sh", "build", MANETFWD_DEPS="installed"), "")
        self.assertIn("GUEST_KERNEL=RELEASE", self.script("kernels.sh", "main", status=1))

    def test_an_installed_kernel(self):
        release = "6.18.2-arch1-1"
        folder, entry = self.root / "modules" / release, self.kernels / release
        self.environment["GUEST_MODULES_ROOT"] = str(folder.parent)
        write(folder, dict.fromkeys((*INDEXES, "kernel/net/wanted.ko", "kernel/sound/no.ko"), ""))
        subprocess.run(["as", "-o", folder / "kernel/net/wanted.ko", "/dev/null"], check=True)
        subprocess.run(["zstd", "-q", "--rm", folder / "kernel/net/wanted.ko"], check=True)
        self.assertIn("install the headers", self.script("kernels.sh", release, status=1))
        write(folder, {"build/Makefile": ""})
        self.assertIn("GUEST_IMAGE=", self.script("kernels.sh", release, status=1))
        write(self.root, {"image": "elsewhere"})
        self.script("kernels.sh", release, GUEST_IMAGE=str(self.root / "image"))
        self.assertEqual((entry / "vmlinuz").read_text(), "elsewhere")
        self.assertEqual((entry / "build").resolve(), (folder / "build").resolve())
        self.assertEqual([path.name for path in entry.glob("lib/**/*.ko*")], ["wanted.ko"])

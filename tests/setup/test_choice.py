# SPDX-License-Identifier: GPL-2.0-only
"""Which kernel is chosen from made-up package lists."""

import subprocess
import unittest

from lib import TOP


def stanza(name, version="1", depends=""):
    return f"Package: {name}\nVersion: {version}\n" + (depends and f"Depends: {depends}\n") + "\n"


def headers(abi, version="1", flavour="amd64"):
    return (stanza(f"linux-headers-{abi}-{flavour}", version,
                   f"gcc-12, linux-compiler-gcc-12-x86, linux-headers-{abi}-common (= {version}), "
                   f"linux-kbuild-{abi}")
            + stanza(f"linux-headers-{abi}-common", version) + stanza(f"linux-kbuild-{abi}"))


def image(abi, suffix="", flavour="amd64"):
    return stanza(f"linux-image-{abi}-{flavour}{suffix}", "1",
                  "kmod, linux-base (>= 4.3~), initramfs-tools (>= 0.1) | linux-initramfs-tool")


def whole(abi, version="1", flavour="amd64"):
    return headers(abi, version, flavour) + image(abi, flavour=flavour)


def choose(lists, *arguments):
    printed = subprocess.run([TOP / "scripts/choose_kernel.py", *(arguments or ["kernel"])],
                             input=lists, text=True, capture_output=True, check=True).stdout
    return {line.split()[0]: set(line.split()[1:]) for line in printed.splitlines()}


class Choice(unittest.TestCase):
    def test_the_meta_package_is_behind_and_the_new_image_is_unsigned(self):
        lists = (stanza("linux-image-6.12-amd64", "1", "linux-image-6.12.121+deb12-amd64 (= 1)")
                 + stanza("linux-headers-6.12-amd64", "1", "linux-headers-6.12.122+deb12-amd64")
                 + image("6.12.121+deb12") + image("6.12.122+deb12", "-unsigned")
                 + headers("6.12.122+deb12"))
        self.assertEqual(choose(lists), {"6.12.122+deb12-amd64": {
            "linux-image-6.12.122+deb12-amd64-unsigned", "linux-headers-6.12.122+deb12-amd64",
            "linux-headers-6.12.122+deb12-common", "linux-kbuild-6.12.122+deb12"}})

    def test_one_image_is_enough(self):
        packages = choose(whole("6.1.0-9") + image("6.1.0-9", "-unsigned"))["6.1.0-9-amd64"]
        self.assertEqual([name for name in packages if "image" in name],
                         ["linux-image-6.1.0-9-amd64"])

    def test_a_release_that_lacks_a_part_is_passed_over(self):
        new = whole("6.12.9", "2")
        for name, broken in {
                "no image": headers("6.12.9"), "no headers": image("6.12.9"),
                "no kbuild": new.replace(stanza("linux-kbuild-6.12.9"), ""),
                "other common headers": new.replace("common\nVersion: 2", "common\nVersion: 3"),
        }.items():
            with self.subTest(name):
                self.assertEqual(list(choose(whole("6.12.8") + broken)), ["6.12.8-amd64"])
        self.assertEqual(list(choose(whole("6.12.8") + new)), ["6.12.9-amd64", "6.12.8-amd64"])

    def test_order_is_by_number_with_backports_last_and_nothing_before_6_1(self):
        order = ["6.12.100+deb13", "6.12.99+deb13+1", "6.12.99+deb13", "6.6.0-1", "6.1.0-10",
                 "6.1.0-9"]
        lists = whole("7.3.8+deb13", "7.3.8-1~bpo13+1") + whole("5.10.0-30")
        lists += "".join(whole(abi) for abi in sorted(order))
        self.assertEqual(list(choose(lists)), [f"{abi}-amd64" for abi in order + ["7.3.8+deb13"]])
        self.assertEqual(list(choose(lists, "kernel", "6.1")), ["6.1.0-10-amd64", "6.1.0-9-amd64"])

    def test_other_flavours_are_not_taken(self):
        lists = "".join(whole("6.12.9", flavour=name) for name in ("cloud-amd64", "rt-amd64",
                                                                   "arm64", "azure"))
        self.assertEqual(choose(lists), {})
        self.assertEqual(list(choose(lists, "headers", "-a", "arm64")), ["6.12.9-arm64"])

    def test_an_image_in_parts(self):
        parts = ["linux-binary-7.3.8-amd64", "linux-modules-7.3.8-amd64"]
        lists = headers("7.3.8") + stanza("linux-image-7.3.8-amd64", "1", ", ".join(parts))
        self.assertEqual(choose(lists + stanza(parts[0])), {})
        self.assertLess(set(parts), choose(lists + "".join(map(stanza, parts)))["7.3.8-amd64"])

    def test_ubuntu(self):
        release = "6.8.0-45-generic"
        either = f"linux-image-{release} | linux-image-unsigned-{release}"
        packages = {f"linux-headers-{release}": "linux-hwe-6.8-headers-6.8.0-45, libc6 (>= 2.34)",
                    "linux-hwe-6.8-headers-6.8.0-45": "coreutils",
                    f"linux-image-unsigned-{release}": f"linux-base, linux-modules-{release}",
                    f"linux-modules-{release}": either, f"linux-modules-extra-{release}": either}
        lists = "".join(stanza(name, "1", depends) for name, depends in packages.items())
        self.assertEqual(choose(lists + stanza("linux-headers-generic")), {release: set(packages)})

    def test_source(self):
        lists = "".join(stanza(f"linux-source{end}") for end in ("", "-6.1", "-6.12", "-6.8.0"))
        self.assertEqual(list(choose(lists, "source")), ["6.12", "6.8.0", "6.1"])

#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only
"""Lists the kernels that an archive has whole, best first, from the output of apt-cache dumpavail.

An archive is not updated in one step: a meta-package may name a release whose headers are gone,
and an image is signed days after it is built. So only what a package itself needs is trusted.
Each line of the result is a name and the packages to download for it.
"""

import argparse
import re
import sys
from typing import Iterator, NamedTuple, Optional

OLDEST = (6, 1)
# Debian's plain flavour, and Ubuntu's.
RELEASE = r"\d+\.\d+\.\d+(?:-\d+)?(?:\+[a-z0-9.+]+)?-(?:{}|generic)"
# A part of one kernel, as against linux-base or a compiler.
PART = re.compile(r"linux-.*\d\.\d")


class Package(NamedTuple):
    version: str
    depends: str


Archive = dict[str, Package]
Choice = tuple[str, list[str]]


def read_archive(text: str) -> Archive:
    archive = {}
    for stanza in text.split("\n\n"):
        if stanza.startswith("Package: linux-"):
            fields = dict(re.findall(r"^(\w+): (.*)", stanza, re.M))
            archive[fields["Package"]] = Package(fields["Version"], fields.get("Depends", ""))
    return archive


def add_whole(archive: Archive, options: list[str], have: list[str]) -> Optional[list[str]]:
    """`have`, with the first of the options that is there with all its parts."""
    for option in options:
        name, _, constraint = option.strip().partition(" ")
        exact = re.fullmatch(r"\(= (.*)\)", constraint)
        if name not in archive or exact and exact[1] != archive[name].version:
            continue
        if name in have:
            return have
        result: Optional[list[str]] = [*have, name]
        for need in archive[name].depends.split(", "):
            if result and PART.match(need.partition(" ")[0]):
                result = add_whole(archive, need.split("|"), result)
        if result:
            return result
    return None


def headers(archive: Archive, architecture: str) -> Iterator[Choice]:
    for name in archive:
        match = re.fullmatch(f"linux-headers-({RELEASE.format(architecture)})", name)
        if match and (packages := add_whole(archive, [name], [])):
            yield match[1], packages


def kernels(archive: Archive, architecture: str) -> Iterator[Choice]:
    for release, packages in headers(archive, architecture):
        images = [f"linux-image-{release}", f"linux-image-{release}-unsigned",
                  f"linux-image-unsigned-{release}"]
        if whole := add_whole(archive, images, packages):
            # Ubuntu keeps the simulated radios apart.
            yield release, add_whole(archive, [f"linux-modules-extra-{release}"], whole) or whole


def sources(archive: Archive, _: str) -> Iterator[Choice]:
    for name in archive:
        if match := re.fullmatch(r"linux-source-(\d+\.\d[\d.]*)", name):
            yield match[1], [name]


KINDS = {"kernel": kernels, "headers": headers, "source": sources}


def numbers(name: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", re.sub(r"-[a-z]\w*$", "", name))))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("series", nargs="?", help="such as 6.12 (default: any from 6.1 on)")
    parser.add_argument("-a", "--architecture", default="amd64")
    args = parser.parse_args()

    archive = read_archive(sys.stdin.buffer.read().decode(errors="replace"))
    choices = [(name, packages) for name, packages in KINDS[args.kind](archive, args.architecture)
               if numbers(name) >= OLDEST
               and (not args.series or numbers(name)[:2] == numbers(args.series))]
    # A backport comes last: it moves to the next series every few weeks.
    choices.sort(key=lambda choice: ("~bpo" not in archive[choice[1][0]].version,
                                     numbers(choice[0])), reverse=True)
    for name, packages in choices:
        print(name, *packages)
    return 0


if __name__ == "__main__":
    sys.exit(main())

# SPDX-License-Identifier: GPL-2.0-only
"""The module's netlink interface, as its headers document it.

An attribute's type is the first one that its comment names, or else that of the attribute
before it. So the tests also show that the comments are right.
"""

import functools
import ipaddress
import re
import socket
import sys
from typing import Any, NamedTuple

from . import netlink
from .case import TOP

SIZES = {"u8": 1, "u16": 2, "u32": 4, "u64": 8}
COMMENT = r"/\*[^*]*(?:\*(?!/)[^*]*)*\*/"
ENUMERATOR = re.compile(rf"(?:({COMMENT})\s*)?\b(MANETFWD_\w+)(?: = (\w+))?,[ \t]*({COMMENT})?")
TYPE = re.compile(r"\b(u8|u16|u32|u64|flag|string|address|binary|nest)s?\b")


class Attribute(NamedTuple):
    name: str
    number: int
    type: str
    enum: str  # the members of a nest, or the names of an integer's values
    multi: bool


@functools.cache
def headers() -> str:
    return "".join(path.read_text() for path in sorted((TOP / "include/uapi/linux").glob("*.h")))


@functools.cache
def enums() -> dict[str, dict[str, tuple[int, str]]]:
    """Each enum's members, as name: (value, comment), all without their common prefix."""
    found: dict[str, dict[str, tuple[int, str]]] = {}
    values: dict[str, int] = {}
    for enum, body in re.findall(r"^enum manetfwd_(\w+) \{(.*?)^\};", headers(), re.M | re.S):
        value = -1
        for before, name, given, after in ENUMERATOR.findall(body):
            if given:
                value = values[given] if given in values else int(given, 0)
            else:
                value += 1
            values[name] = value
            comment = re.sub(r"\s*\n\s*\*", "", after or before)
            found.setdefault(enum, {})[name.removeprefix("MANETFWD_")] = value, comment
    return found


@functools.cache
def constant(name: str) -> int:
    """An enumerator or a limit, less its MANETFWD_: constant("MAX_GROUPS")."""
    for members in enums().values():
        if name in members:
            return members[name][0]
    match = re.search(rf"#define MANETFWD_{name}\s+(\d+)", headers())
    assert match, f"the headers have no MANETFWD_{name}"
    return int(match[1])


@functools.cache
def short_names(enum: str) -> dict[str, int]:
    """{"manet": 0, "edge": 1} for "role"."""
    words = [name.split("_") for name in enums()[enum]]
    common = next(i for i, column in enumerate(zip(*words)) if len(set(column)) > 1)
    return {"_".join(name[common:]).lower(): value
            for name, (value, _) in zip(words, enums()[enum].values())}


@functools.cache
def command_names() -> dict[int, str]:
    return {value: name.removeprefix("CMD_") for members in enums().values()
            for name, (value, _) in members.items() if name.startswith("CMD_")}


@functools.cache
def attribute_set(enum: str) -> dict[str | int, Attribute]:
    """By name and by number."""
    found: dict[str | int, Attribute] = {}
    comment = ""
    for (name, number), (_, own) in zip(short_names(enum).items(), enums()[enum].values()):
        if name not in ("unspec", "pad"):
            comment = own if TYPE.search(own) else comment
            kind, inner = TYPE.search(comment), re.search(r"enum manetfwd_(\w+)", comment)
            assert kind, f"the comment on {name} in enum manetfwd_{enum} names no type"
            found[name] = found[number] = Attribute(name, number, kind[1],
                                                    inner[1] if inner else "", "[multi]" in comment)
    return found


@functools.cache
def set_of(command: str) -> str:
    """The attribute set named like the longest beginning of the command's name."""
    if command.startswith("DFF_") and command.endswith("_NTF"):
        return "dff_event_attr"
    name = re.sub("relay_get|standby", "link", command.lower())
    words = name.replace("stats", "stat").replace("beacon", "control").split("_")
    names = ("_".join(words[:count]) + "_attr" for count in range(len(words), 0, -1))
    return next(name for name in names if name in enums())


def encode(enum: str, values: dict[str, Any]) -> bytes:
    """None and False are left out, a list repeats the attribute, and bytes go as they are."""
    parts = []
    for name, given in values.items():
        attribute = attribute_set(enum)[name]
        number = attribute.number | (netlink.NLA_F_NESTED if attribute.type == "nest" else 0)
        parts += [netlink.attr(number, encode_value(attribute, value))
                  for value in (given if isinstance(given, list) else [given])
                  if value is not None and value is not False]
    return b"".join(parts)


def encode_value(attribute: Attribute, value: Any) -> bytes:
    if isinstance(value, bytes):
        return value
    if attribute.type in SIZES:
        number = short_names(attribute.enum)[value] if isinstance(value, str) else int(value)
        return number.to_bytes(SIZES[attribute.type], sys.byteorder)
    if attribute.type == "nest":
        if isinstance(value, str):
            address, _, length = value.partition("/")
            value = {"addr": address, "len": int(length or (128 if ":" in address else 32))}
        return encode(attribute.enum, value)
    if attribute.type == "address":
        return socket.inet_pton(socket.AF_INET6 if ":" in value else socket.AF_INET, value)
    if attribute.type == "binary":
        return bytes.fromhex(value.replace(":", ""))
    return b"" if attribute.type == "flag" else str(value).encode() + b"\0"


def decode(enum: str, data: bytes) -> dict[str, Any]:
    """An absent flag is False and an absent [multi] is []; anything else absent has no key."""
    known = attribute_set(enum)
    values: dict[str, Any] = {each.name: [] if each.multi else False for each in known.values()
                              if each.multi or each.type == "flag"}
    for number, payload in netlink.attributes(data):
        if attribute := known.get(number):
            value = decode_value(attribute, payload)
            if attribute.multi:
                values[attribute.name].append(value)
            else:
                values[attribute.name] = value
    return values


def decode_value(attribute: Attribute, data: bytes) -> Any:
    if attribute.type in SIZES:
        assert len(data) == SIZES[attribute.type], f"{attribute.name} has {len(data)} bytes"
        number = int.from_bytes(data, sys.byteorder)
        names = short_names(attribute.enum) if attribute.enum else {}
        return next((name for name in names if names[name] == number), number)
    if attribute.type == "nest":
        members = decode(attribute.enum, data)
        return "{addr}/{len}".format(**members) if attribute.enum == "prefix_attr" else members
    if attribute.type == "address" and len(data) in (4, 16):
        return str(ipaddress.ip_address(data))
    if attribute.type in ("address", "binary"):
        return data.hex(":")
    return True if attribute.type == "flag" else data.rstrip(b"\0").decode()

# SPDX-License-Identifier: GPL-2.0-only
"""Reads TOML values by type, and blames a line for each that is wrong."""

import codecs
import difflib
import math
import re
import tomllib
from pathlib import Path
from typing import Any, Iterable, NoReturn, Optional

Key = tuple[str | int, ...]

REQUIRED: Any = object()
UNITS = {"ms": 0.001, "s": 1, "min": 60}
MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32",
         codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}


class BadInput(Exception):
    """The message is for the user, and starts with the file and the line."""


def read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}") from None
    encoding = next((name for mark, name in MARKS.items() if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data:
        raise BadInput(f"{path}:1: this looks like UTF-16 without a byte-order mark, or is not "
                       "text; save it as UTF-8")
    try:
        return re.sub(r"\r\n?", "\n", data.decode(encoding))
    except UnicodeDecodeError as error:
        line = data[:error.start].count(b"\n") + 1
        raise BadInput(f"{path}:{line}: this is not {error.encoding.upper()}; "
                       "save the file as UTF-8") from None


def split_key(text: str) -> Key:
    return tuple(part.strip("\"'") for part in re.findall(r""""[^"]*"|'[^']*'|[\w-]+""", text))


def key_lines(text: str) -> dict[Key, int]:
    """Where each table and key first stands, which tomllib does not tell."""
    lines: dict[Key, int] = {}
    counts: dict[Key, int] = {}
    table: Key = ()
    name = r"""(?:"[^"]*"|'[^']*'|[\w.\s-])+"""
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.fullmatch(rf"\s*\[(\[?)({name})\]\]?\s*(#.*)?", line):
            *parents, last = split_key(header[2])
            table = ()
            for parent in parents:
                table += (parent, counts[table + (parent,)]) if table + (parent,) in counts \
                    else (parent,)
            table += (last,)
            if header[1]:
                counts[table] = counts.get(table, -1) + 1
                table += (counts[table],)
            key = table
        elif assignment := re.match(rf"({name})=", line):
            key = table + split_key(assignment[1])
        else:
            continue
        for length in range(1, len(key) + 1):
            lines.setdefault(key[:length], number)
    return lines


def suggest(word: str, choices: Iterable[str]) -> str:
    choices = list(choices)
    near = difflib.get_close_matches(word.lower(), choices, 1)
    return f"did you mean '{near[0]}'?" if near else f"choose from {', '.join(choices)}"


class Table:
    """A method takes a key and, unless the key is required, its default."""

    def __init__(self, path: Path, lines: dict[Key, int], key: Key, values: dict[str, Any]) -> None:
        self.path, self.lines, self.key, self.values = path, lines, key, values

    @staticmethod
    def load(path: Path) -> "Table":
        text = read_text(path)
        try:
            return Table(path, key_lines(text), (), tomllib.loads(text))
        except tomllib.TOMLDecodeError as error:
            place = re.search(r" \(at line (\d+), column \d+\)| \(at end of document\)", str(error))
            line = int(place[1]) if place and place[1] else text.rstrip().count("\n") + 1
            reason = str(error)[:place.start()] if place else error
            shown = text.split("\n")[line - 1].strip()
            raise BadInput(f"{path}:{line}: not TOML: {reason}: {shown!r:.80}") from None

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def place(self, name: Optional[str] = None) -> str:
        key = self.key + ((name,) if name else ())
        while key and key not in self.lines:
            key = key[:-1]
        return f"{self.path}:{self.lines.get(key, 1)}"

    def fail(self, name: Optional[str], message: str) -> NoReturn:
        raise BadInput(f"{self.place(name)}: {message}")

    def refuse(self, name: str, expected: str, value: object) -> NoReturn:
        self.fail(name, f"{name} must be {expected}, not {value!r:.60}")

    def allow(self, *names: str) -> "Table":
        for name in self.values:
            if name not in names:
                self.fail(name, f"unknown key '{name}'; {suggest(name, names)}")
        return self

    def get(self, name: str, default: Any, kinds: tuple[type, ...], expected: str) -> Any:
        if name not in self.values:
            if default is REQUIRED:
                self.fail(None, f"{name} is missing; it must be {expected}")
            return default
        if type(self.values[name]) not in kinds:
            self.refuse(name, expected, self.values[name])
        return self.values[name]

    def text(self, name: str, default: str = REQUIRED) -> str:
        return str(self.get(name, default, (str,), "text in quotes"))

    def flag(self, name: str) -> bool:
        return bool(self.get(name, False, (bool,), "true or false"))

    def number(self, name: str, least: float, most: float, default: float = REQUIRED,
               whole: bool = False) -> float:
        expected = f"a {'whole ' * whole}number from {least:.10g} to {most:.10g}"
        value: float = self.get(name, default, (int,) if whole else (int, float), expected)
        if not least <= value <= most:
            self.refuse(name, expected, value)
        return value

    def integer(self, name: str, least: int, most: int, default: int = REQUIRED) -> int:
        return int(self.number(name, least, most, default, whole=True))

    def pair(self, name: str, value: object, least: float = -math.inf) -> tuple[float, float]:
        if (not isinstance(value, list) or len(value) != 2 or not all(
                type(each) in (int, float) and math.isfinite(each) and each >= least
                for each in value)):
            bound = f", each at least {least:g}" if math.isfinite(least) else ""
            self.refuse(name, f"two numbers in brackets{bound}", value)
        return value[0], value[1]

    def router(self, name: str, value: object, routers: int) -> int:
        if type(value) is not int or not 1 <= value <= routers:
            self.refuse(name, f"made of router numbers from 1 to {routers}", value)
        return value

    def two_routers(self, name: str, routers: int) -> tuple[int, int]:
        ends = [self.router(name, end, routers)
                for end in self.items(name, "two routers, like [1, 2]")]
        if len(ends) != 2 or ends[0] == ends[1]:
            self.refuse(name, "two different routers", ends)
        return ends[0], ends[1]

    def seconds(self, name: str, least: float, most: float, default: str = REQUIRED) -> float:
        expected = f'a time from {least:g} s to {most:g} s, written like "30s" or "250ms"'
        text = self.get(name, default, (str,), expected)
        match = re.fullmatch(r"\s*([0-9]+\.?[0-9]*|\.[0-9]+)\s*(ms|s|min)\s*", text.lower())
        if not match or not least <= float(match[1]) * UNITS[match[2]] <= most:
            self.refuse(name, expected, text)
        return float(match[1]) * UNITS[match[2]]

    def choose(self, name: str, word: object, choices: Iterable[str]) -> str:
        choices = list(choices)
        for choice in choices:
            if isinstance(word, str) and choice.lower() == word.strip().lower():
                return choice
        self.fail(name, f"{name} cannot be {word!r:.60}; {suggest(str(word), choices)}")

    def choice(self, name: str, choices: Iterable[str]) -> str:
        return self.choose(name, self.text(name), choices)

    def items(self, name: str, expected: str) -> list[Any]:
        items: list[Any] = self.get(name, REQUIRED, (list,), expected)
        if not items:
            self.refuse(name, expected, items)
        return items

    def table(self, name: str) -> "Table":
        return Table(self.path, self.lines, self.key + (name,),
                     self.get(name, {}, (dict,), f"a table, [{name}]"))

    def tables(self, name: str) -> list["Table"]:
        expected = f"a list of tables, each headed [[{name}]]"
        tables = self.get(name, [], (list,), expected)
        if not all(isinstance(each, dict) for each in tables):
            self.refuse(name, expected, tables)
        return [Table(self.path, self.lines, self.key + (name, index), values)
                for index, values in enumerate(tables)]

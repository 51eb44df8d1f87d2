"""The layout that Kilby and VRPLIB files share: `KEY: value` lines, then sections of rows."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from instances.formats.lines import Line, quote, spell, split_lines
from instances.model import InputError

_HEADING = re.compile(r"(\w+_SECTION|DEPOTS|EOF)[\s:]*", re.IGNORECASE)
_ENTRY = re.compile(r"([A-Z]\w*)\s*:(.*)", re.IGNORECASE)
# Some writers leave out the colon.
_BARE_ENTRY = re.compile(r"(VRPTEST|COMMENT|NAME|[A-Z_]{4,}(?=\s+\S+$))\b(.*)")


class TableRow(NamedTuple):
    line: Line
    values: list[float]  # without the id


@dataclass
class Section:
    name: str
    heading: Line
    lines: list[Line] = field(default_factory=list)

    def table(self, key: str, *columns: str) -> dict[int, TableRow]:
        """The rows by their first column, in the file's order."""
        rows: dict[int, TableRow] = {}
        for line in self.lines:
            first, *values = line.numbers(key, *columns)
            number = line.whole(first, key)
            if number in rows:
                raise line.error(
                    f"{key} {number} is listed twice in {self.name}, "
                    f"first on line {rows[number].line.row}"
                )
            rows[number] = TableRow(line, values)
        return rows

    def table_for(self, ids: Collection[int], key: str, *columns: str) -> dict[int, TableRow]:
        """A table that has one row for each of `ids` and no other."""
        rows = self.table(key, *columns)
        expected = set(ids)
        for number, row in rows.items():
            if number not in expected:
                raise row.line.error(f"{self.name} lists {key} {number}, which the file lacks")
        for number in ids:
            if number not in rows:
                raise self.last.error(f"{self.name} ends without a row for {key} {number}")
        return rows

    @property
    def last(self) -> Line:
        return self.lines[-1] if self.lines else self.heading


class Document:
    """A file split into entries and sections. An entry's line holds just its value."""

    def __init__(self, text: str, source: str) -> None:
        self.entries: dict[str, Line] = {}
        self.sections: dict[str, Section] = {}
        self.comments: list[str] = []
        self.last = Line(source, 1, "")
        self.has_eof = False
        self._open: Section | None = None
        for line in split_lines(text, source):
            self._take(line)
            self.last = line

    def _take(self, line: Line) -> None:
        if self.has_eof:
            if line.text[0].isdigit() or _HEADING.fullmatch(line.text):
                raise line.error("data after EOF; a file holds one instance and ends with EOF")
        elif heading := _HEADING.fullmatch(line.text):
            self._begin(heading[1].upper(), line)
        elif entry := _ENTRY.match(line.text) or _BARE_ENTRY.match(line.text):
            self._enter(entry[1].upper(), line._replace(text=entry[2].strip()))
        elif self._open is not None:
            self._open.lines.append(line)
        elif self.entries:  # before the first entry, it is a title
            raise line.error(f"expected KEY: value or a section's name, found {quote(line.text)}")

    def _begin(self, name: str, line: Line) -> None:
        if name == "EOF":
            self.has_eof = True
        elif name in self.sections:
            first = self.sections[name].heading.row
            raise line.error(f"a second {name}; the first is on line {first}")
        else:
            self._open = self.sections[name] = Section(name, line)

    def _enter(self, key: str, value: Line) -> None:
        if key == "COMMENT":
            self.comments.append(" ".join(value.text.split()))
        elif key in self.entries:
            raise value.error(f"a second {key}; the first is on line {self.entries[key].row}")
        else:
            self.entries[key] = value

    def cut_short(self) -> InputError:
        inside = f" in {self._open.name}" if self._open else ""
        return self.last.error(
            f"the file ends{inside} without EOF, so it seems cut short; "
            "if it is whole, add EOF as its last line"
        )

    def refuse_others(self, known: Collection[str], features: Mapping[str, str]) -> None:
        """Refuse what is not `known`; `features` says in words what a keyword asks for."""
        headings = {name: section.heading for name, section in self.sections.items()}
        for name, line in (self.entries | headings).items():
            if name not in known:
                feature = features.get(name.removesuffix("_SECTION"))
                what = f"asks for {feature}, which is" if feature else "is"
                raise line.error(f"{name} {what} not supported; remove it to run without it")

    def section(self, name: str) -> Section:
        if name not in self.sections:
            raise self.last.error(f"the file ends without a {name}")
        return self.sections[name]

    def section_or_entry(self, key: str) -> Section | None:
        """The section of a value that may be stated once instead, as an entry."""
        section = self.sections.get(f"{key}_SECTION")
        if section and key in self.entries:
            raise self.entries[key].error(f"both {key} and a {section.name}; keep one of them")
        return section

    def entry(self, key: str) -> Line:
        if key not in self.entries:
            end = next((section.heading for section in self.sections.values()), self.last)
            raise end.error(f"the header ends without {key}")
        return self.entries[key]

    def number(self, key: str) -> float:
        line = self.entry(key)
        return line.number(line.text, key)

    def word(self, key: str, default: str, supported: Iterable[str]) -> str:
        """An entry that chooses among keywords."""
        if key not in self.entries:
            return default
        line = self.entries[key]
        if line.text.upper() not in supported:
            raise line.error(
                f"{key} {quote(line.text)} is not supported; these are: {', '.join(supported)}"
            )
        return line.text.upper()

    def expect_count(self, key: str, section: Section) -> None:
        if (stated := self.number(key)) != len(section.lines):
            raise section.last.error(
                f"{section.name} has {len(section.lines)} rows, "
                f"but {key} on line {self.entries[key].row} says {spell(stated)}"
            )

    def commented_number(self, label: str) -> float | None:
        """The number that follows the pattern `label` in a comment."""
        pattern = re.compile(rf"(?:{label})\s*[:=]\s*(\d{{1,12}}(?:[.,]\d+)?)", re.IGNORECASE)
        found = pattern.search("\n".join(self.comments))
        return float(found[1].replace(",", ".")) if found else None

    def name(self) -> str:
        words = self.entries["NAME"].text.split() if "NAME" in self.entries else []
        return "".join(filter(str.isprintable, " ".join(words)))[:200]

"""How the user asks for feeds to be read."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from feeds.fields.columns import FIELDS
from feeds.fields.times import Timebase
from feeds.fields.values import COMMA, POINT, quoted
from instances.model import InputError


@dataclass
class Reading:
    timebase: Timebase = field(default_factory=Timebase)
    columns: Mapping[str, str] = field(default_factory=dict)  # field -> header; "" drops the field
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None  # settles 1.234 and 1,234

    def __post_init__(self) -> None:
        if self.encoding is not None:
            try:
                "".encode(self.encoding)
                codecs.getincrementaldecoder(self.encoding)("replace").decode(b"")
            except (LookupError, ValueError):
                raise InputError(
                    f"unknown encoding {quoted(self.encoding)}; try utf-8, cp1250 or shift_jis"
                ) from None

    def marks(self, seen: str) -> str:
        """What is known of the decimal mark, where a table has shown `seen`."""
        return {"point": POINT, "comma": COMMA, None: seen}[self.decimal]


def parse_columns(pairs: list[str]) -> dict[str, str]:
    """Read the values of `--column field=header`."""
    columns: dict[str, str] = {}
    for pair in pairs:
        name, equals, header = pair.partition("=")
        name, header = name.strip().lower(), header.strip()
        if not equals or name not in FIELDS:
            raise InputError(
                f"--column {quoted(pair)} is not field=header, "
                f"where the field is one of {', '.join(FIELDS)}"
            )
        if columns.setdefault(name, header) != header:
            raise InputError(f"--column gives {name} both {columns[name]!r} and {header!r}")
        if header and list(columns.values()).count(header) > 1:
            raise InputError(f"--column gives {header!r} to two fields")
    return columns

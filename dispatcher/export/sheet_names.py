"""Names for the vehicles' sheets that are safe as files and as a workbook's tabs."""

import re
import unicodedata
from collections.abc import Iterable

UNASSIGNED = "unassigned"
LOADING = "+load"  # ends the name of a loading list; no vehicle's name keeps a +
LONGEST = 24
TAB_LENGTH = 31  # Excel's limit
_RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)\d|history", re.IGNORECASE)  # Windows, Excel


def sheet_names(vehicles: Iterable[str | None]) -> dict[str | None, str]:
    """No two are alike, even on a disk that ignores case."""
    names: dict[str | None, str] = {}
    taken = {UNASSIGNED}
    for vehicle in vehicles:
        if vehicle is None:
            names[vehicle] = UNASSIGNED
            continue
        safe = re.sub(r"[^\w-]+", "_", unicodedata.normalize("NFKC", vehicle))
        stem = safe.strip("_-")[:LONGEST] or "vehicle"
        name, number = stem, 1
        while name.casefold() in taken or _RESERVED.fullmatch(name):
            number += 1
            name = f"{stem[: TAB_LENGTH - len(f'-{number}{LOADING}')]}-{number}"
        taken.add(name.casefold())
        names[vehicle] = name
    return names

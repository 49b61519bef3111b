"""Puts a table in its marked place on the page."""

import re
from collections.abc import Sequence


def with_table(page: str, name: str, rows: Sequence[Sequence[str]]) -> str:
    """The first row is the header. Raises `LookupError` if the page has no place for the table."""
    place = re.search(rf"<!-- {name} -->\n\n((?:\|.*\n)*)", page)
    if not place:
        raise LookupError(f"there is no place marked <!-- {name} -->")
    header, *body = rows
    lines = [f"| {' | '.join(cells)} |\n" for cells in (header, ["---"] * len(header), *body)]
    return page[: place.start(1)] + "".join(lines) + page[place.end(1) :]

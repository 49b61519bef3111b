"""`python -m tools.accuracy [TABLE...]` rewrites those tables, or all, in their marked places."""

import re
import sys

from tools import workers
from tools.accuracy.tables import TABLES
from tools.datasets import ROOT

PAGE = ROOT / "docs" / "accuracy.md"

with workers.pool() as pool:
    for name in sys.argv[1:] or TABLES:
        header, *rows = TABLES[name](pool)
        table = "".join(
            f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows)
        )
        print(table, flush=True)
        page, found = re.subn(
            rf"(<!-- {name} -->\n\n)(\|.*\n)*", rf"\g<1>{table}", PAGE.read_text(encoding="utf-8")
        )
        if not found:
            sys.exit(f"{PAGE.name} has no place marked <!-- {name} -->")
        PAGE.write_text(page, encoding="utf-8")

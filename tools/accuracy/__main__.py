"""`python -m tools.accuracy [TABLE...]` rewrites those tables, or all, in their marked places."""

import argparse
import sys

from tools import workers
from tools.accuracy.page import with_table
from tools.accuracy.tables import TABLES, Job
from tools.datasets import ROOT
from tools.training.recipes import ENGINES

PAGE = ROOT / "docs" / "accuracy.md"

parser = argparse.ArgumentParser(prog="python -m tools.accuracy", description=__doc__)
parser.add_argument("names", nargs="*", metavar="TABLE", help=", ".join(TABLES))
parser.add_argument(
    "--engine", choices=ENGINES, help="only the rows that rest on this engine's code and models"
)
arguments = parser.parse_args()
if unknown := set(arguments.names) - set(TABLES):
    parser.error(f"no table is called {min(unknown)}: choose from {', '.join(TABLES)}")

with workers.pool() as pool:
    for name in arguments.names or TABLES:
        rows = list(TABLES[name](Job(pool, arguments.engine)))
        print(*(" | ".join(row) for row in rows if isinstance(row, list)), "", sep="\n", flush=True)
        try:
            page = with_table(PAGE.read_text(encoding="utf-8"), name, rows)
        except LookupError as error:
            sys.exit(f"{PAGE.name}: {error}")
        PAGE.write_text(page, encoding="utf-8")

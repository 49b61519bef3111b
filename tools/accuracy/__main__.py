"""`python -m tools.accuracy [TABLE...]` rewrites those tables, or all, in their marked places."""

import argparse
import sys

from tools import workers
from tools.accuracy.page import with_table
from tools.accuracy.store import Store
from tools.accuracy.tables import TABLES
from tools.datasets import ROOT
from tools.training.recipe import ENGINES

PAGE = ROOT / "docs" / "accuracy.md"

parser = argparse.ArgumentParser(prog="python -m tools.accuracy", description=__doc__)
parser.add_argument("names", nargs="*", metavar="TABLE", help=", ".join(TABLES))
parser.add_argument(
    "--engine",
    choices=(*ENGINES, "none"),
    help="run only the trials that rest on this engine, and take the others' last results",
)
parser.add_argument("--print", action="store_true", help="leave the page as it is")
parser.add_argument("--jobs", type=int, help="processes (default: one for each core)")
arguments = parser.parse_args()
if unknown := set(arguments.names) - set(TABLES):
    parser.error(f"no table is called {min(unknown)}: choose from {', '.join(TABLES)}")

with workers.pool(arguments.jobs) as pool:
    store = Store(pool, lambda trial: arguments.engine in (None, trial.rests_on))
    for name in arguments.names or TABLES:
        rows = list(TABLES[name](store))
        print(name, *(" | ".join(row) for row in rows), "", sep="\n", flush=True)
        if not arguments.print:
            try:
                page = with_table(PAGE.read_text(encoding="utf-8"), name, rows)
            except LookupError as error:
                sys.exit(f"{PAGE.name}: {error}")
            PAGE.write_text(page, encoding="utf-8")

"""`python -m tools.training [NAME...]` refits the named models, or all of them."""

import argparse

from tools import workers
from tools.training.recipe import ENGINES
from tools.training.recipes import RECIPES

parser = argparse.ArgumentParser(prog="python -m tools.training", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(RECIPES))
parser.add_argument(
    "--missing", action="store_true", help="only the validation models that `make accuracy` lacks"
)
parser.add_argument("--engine", choices=ENGINES, help="only the models that this engine runs")
parser.add_argument("--jobs", type=int, help="processes (default: one for each core)")
arguments = parser.parse_args()
if unknown := set(arguments.names) - set(RECIPES):
    parser.error(f"no model is called {min(unknown)}: choose from {', '.join(RECIPES)}")

with workers.pool(arguments.jobs) as pool:
    for recipe in map(RECIPES.__getitem__, arguments.names or RECIPES):
        splits = recipe.splits
        if arguments.missing:
            splits = [split for split in splits if not recipe.path(split).exists()]
        if splits and arguments.engine in (None, recipe.engine):
            examples = list(pool.map(recipe.make, range(recipe.count), chunksize=20))
            ready = pool.submit(recipe.pretrained, examples).result() if recipe.pretrain else recipe
            for path in pool.map(ready.fit, [examples] * len(splits), splits):
                print("Wrote", path, flush=True)

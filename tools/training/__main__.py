"""`python -m tools.training [NAME...]` refits the named models, or all of them.

With `--missing` it fits only the validation models that `make accuracy` lacks.
"""

import sys

from tools import workers
from tools.training.recipes import RECIPES

names = [word for word in sys.argv[1:] if word != "--missing"] or list(RECIPES)
with workers.pool() as pool:
    for recipe in map(RECIPES.__getitem__, names):
        splits = recipe.splits
        if "--missing" in sys.argv:
            splits = [split for split in splits if not recipe.path(split).exists()]
        if splits:
            examples = list(pool.map(recipe.make, range(recipe.count), chunksize=20))
            for path in pool.map(recipe.fit, [examples] * len(splits), splits):
                print("Wrote", path, flush=True)

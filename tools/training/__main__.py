"""`python -m tools.training [NAME...]` refits the named networks, or all of them.

With `--missing` it fits only the validation models that `make accuracy` lacks.
"""

import sys

from tools import workers
from tools.training.recipes import RECIPES, is_left_out
from tools.training.weights import fit_and_write

names = [word for word in sys.argv[1:] if word != "--missing"] or list(RECIPES)
with workers.pool() as pool:
    for recipe in map(RECIPES.__getitem__, names):
        splits = [
            split
            for split in recipe.splits
            if "--missing" not in sys.argv or not recipe.path(split).exists()
        ]
        if not splits:
            continue
        examples = list(pool.map(recipe.make, range(recipe.examples), chunksize=20))
        jobs = [
            pool.submit(
                fit_and_write,
                recipe,
                [one for one in examples if not any(is_left_out(r, split) for r in one.sources)],
                recipe.path(split),
            )
            for split in splits
        ]
        for job in jobs:
            print("Wrote", job.result(), flush=True)

import sys

from tools.soak import clocks, night
from tools.workers import pool

if __name__ == "__main__":
    met = True
    with pool() as workers:
        for run in [workers.submit(night.figures), workers.submit(clocks.figures)]:
            for figure in run.result():
                print(figure, flush=True)
                met &= figure.met
    sys.exit(not met)

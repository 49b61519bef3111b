"""One single-threaded process for each core."""

import os
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context


def pool(jobs: int | None = None) -> ProcessPoolExecutor:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1"
    return ProcessPoolExecutor(jobs, mp_context=get_context("spawn"))

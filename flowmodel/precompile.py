"""Compile the kernels into their disk cache before they are needed.

`python -m flowmodel.precompile` compiles them all, as an installer or a container image may want
to. numba holds a lock while it compiles, so only other processes can do that alongside our work.
"""

import atexit
import gc
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from flowmodel.flow import solve
from flowmodel.kernels.adjoint import Goal, solve_adjoint
from flowmodel.kernels.arrays import Lists, blank_state, zero_values
from flowmodel.kernels.booking import run_bookings
from flowmodel.kernels.caching import KernelCache
from flowmodel.kernels.forward import solve_slices
from flowmodel.kernels.refined import solve_refined_slices
from flowmodel.kernels.region import Solved
from flowmodel.kernels.resolve import resolve_groups
from flowmodel.network import Network
from flowmodel.refined import solve_refined
from flowmodel.simulation import simulate
from flowmodel.threads import available_threads

_RELATIVE_TIME = {"pricing": 12, "refined": 9, "flow": 8, "adjoint": 5, "simulator": 3}


def in_background(*jobs: str) -> bool:
    """Deal those of the `JOBS` whose kernels aren't cached out to a process for each core.

    A call of such a kernel waits for its process. With one core, each compiles on its first call.
    Returns whether any kernel has to be compiled.
    """
    caches = {job: JOBS[job][0]._cache for job in jobs}
    empty = [job for job, c in caches.items() if isinstance(c, KernelCache) and c.is_empty]
    shares: list[list[str]] = [[] for _ in range(min(available_threads(), len(empty)))]
    for job in empty:
        min(shares, key=lambda share: sum(_RELATIVE_TIME[each] for each in share)).append(job)
    for share in shares if available_threads() > 1 else ():
        with suppress(OSError):
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, *share],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            atexit.register(_stop, process)
            for job in share:
                caches[job].wait_for_writer = process.wait
    return bool(empty)


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()


def _unsolved(network: Network) -> Solved:
    """Return arguments of the right types with no time slices, which need no other kernel."""
    layout, state = network._layout, blank_state(1, 1, 1)
    values = zero_values(state)
    return Solved(layout.graph, layout.links, layout.fare, np.ones(1), blank_state(0, 1, 1), values)


def _run_pricing(network: Network) -> None:
    no_groups, gains = Lists(np.zeros(1, np.uint32), np.zeros(0, np.uint32)), np.zeros((0, 1))
    resolve_groups(_unsolved(network), no_groups, np.ones((1, 1)), gains > 0, gains)


def _run_adjoint(network: Network) -> None:
    graph, links, fare, seats, state, values = _unsolved(network)
    solve_adjoint(graph, links.targets, Goal(fare, seats, 1.0), seats, state, values)


JOBS: dict[str, tuple[Any, Callable[[Network], object]]] = {
    "pricing": (resolve_groups, _run_pricing),
    "flow": (solve_slices, lambda network: solve(network, [1])),
    "adjoint": (solve_adjoint, _run_adjoint),
    "refined": (solve_refined_slices, lambda network: solve_refined(network, [1])),
    "simulator": (run_bookings, lambda network: simulate(network, [1], samples=4)),
}
"""Each large kernel, with a call that compiles it for the types that real calls have."""


def run_jobs(*jobs: str) -> None:
    network = Network(arcs=1, paths=[[0]], fare=[1], demand=[1])
    for job in jobs or JOBS:
        JOBS[job][1](network)


if __name__ == "__main__":
    gc.disable()  # the compiler makes millions of objects, and this process ends with it
    run_jobs(*sys.argv[1:])

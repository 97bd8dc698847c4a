"""A batch's tasks in this process, as each worker process takes seconds to load the solvers."""

import pickle
from contextvars import Context
from unittest import mock

from fam.studies.batch import task
from fam.studies.batch.job import run_in_worker


def in_process():
    """Return a context in which `fam.batch` starts no process."""
    return mock.patch("fam.studies.batch.run.LocalWorkers", WorkersInProcess)


def as_if_sent(message):
    return pickle.loads(pickle.dumps(message))


class WorkersInProcess:
    """Stands in for `LocalWorkers` with one worker. Like a process, it gets and gives copies."""

    def __init__(self, job, count):
        assert count == 1, "this stands in for only one worker"
        self._job = as_if_sent(job)

    def run(self, start, tasks):
        for each in tasks:
            # In a new context, the task's warnings stay out of the batch's own log.
            yield as_if_sent(Context().run(run_in_worker, self._job, *as_if_sent((start, each))))

    def close(self):
        task._bases.clear()

"""Pins the order of the checks that can settle a task's state.

Airflow keeps them in a set, hashed by memory address. When two of them disagree the last one wins, so the same run can
end differently in another scheduler process.
"""

from contextlib import contextmanager
from itertools import permutations
from unittest.mock import patch

from airflow.models.taskinstance import TaskInstance
from airflow.utils.state import State

ORDERS = list(permutations(["TriggerRuleDep", "MappedTaskUpstreamDep", "NotPreviouslySkippedDep"]))


class OrderedChecks(tuple):
    """Stays in order when Airflow joins it to a set of further checks."""

    def __ror__(self, others):
        return [*(check for check in others if check not in self), *self]


@contextmanager
def checks_in(order):
    """Yields a list, which gains each task on which the checks disagreed."""
    disputed = []
    failed_checks = TaskInstance.get_failed_dep_statuses

    def place(check):
        name = type(check).__name__
        return order.index(name) if name in order else -1

    def failed_checks_in_order(ti, *args, **kwargs):
        ti.task.deps = OrderedChecks(sorted(ti.task.deps, key=place))
        verdicts = set()
        for status in failed_checks(ti, *args, **kwargs):
            verdicts.add(ti.state)
            yield status
        if len(verdicts & State.finished) > 1:
            disputed.append(ti.task_id)

    with patch.object(TaskInstance, "get_failed_dep_statuses", failed_checks_in_order):
        yield disputed

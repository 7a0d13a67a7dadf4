"""Runs tries in Airflow's own task runner, and holds each inside its function until it is told to end."""

from functools import cache

from airflow.sdk.api.datamodels._generated import TaskInstance as TaskInstanceMessage
from airflow.sdk.exceptions import AirflowFailException, AirflowSkipException
from airflow.sdk.execution_time.context import _CURRENT_CONTEXT
from airflow.sdk.execution_time.lazy_sequence import LazyXComSequence
from airflow.sdk.execution_time.supervisor import InProcessTestSupervisor, run_task_in_process, set_supervisor_comms
from greenlet import getcurrent, greenlet

AS_DESCRIBED = "as described"

execution_client = cache(InProcessTestSupervisor._api_client)

# A greenlet that is collected would wake up, and report a failure that a killed process never reports.
abandoned = []


def cyclic(items, place):
    return items[max(place, 0) % len(items)]


def key_of(ti):
    return (ti.run_id, ti.task_id, ti.map_index)


def wait_for_turn():
    """The runner expects a process of its own, so its two globals are put aside while other tries go on."""
    context = _CURRENT_CONTEXT.pop()
    with set_supervisor_comms(None):
        getcurrent().parent.switch()
    _CURRENT_CONTEXT.append(context)


class Stage:
    def __init__(self, order):
        self.order = order
        self.round = -1
        self.received = {}
        self.held = {}
        self.hanging = set()

    def next_round(self):
        self.round += 1
        self.received = {}

    def start(self, ti, task):
        fields = ("id", "dag_id", "run_id", "task_id", "map_index", "try_number", "dag_version_id")
        message = TaskInstanceMessage(**{field: getattr(ti, field) for field in fields})
        runner = greenlet(run_task_in_process)
        runner.switch(message, task, execution_client())
        if not runner.dead:
            self.held[key_of(ti)] = runner

    def abandon_all_but(self, running):
        """A supervisor kills a try whose instance is no longer running."""
        for key in self.held.keys() - running:
            abandoned.append(self.held.pop(key))
            self.hanging.discard(key)

    def end_one(self):
        """Says whether there was a try to end."""
        ready = self.held.keys() - self.hanging
        if not ready:
            return False
        first = min(ready, key=lambda key: (key[0], self.order.index(key[1]), key[2]))
        error = self.held.pop(first).switch().error
        # Any other error is a fault of this harness, and must not pass for Airflow's answer.
        if error and str(error) != AS_DESCRIBED:
            raise error
        return True

    def perform(self, node, ti, received):
        act = cyclic(cyclic(node.get("acts", [[{"does": "return"}]]), self.round), ti.map_index)
        self.received[key_of(ti)] = {
            name: list(value) if isinstance(value, LazyXComSequence) else value
            for name, value in received.items()
            if value is not None
        }
        if act["does"] == "hang":
            self.hanging.add(key_of(ti))
        wait_for_turn()

        if act["does"] == "skip":
            raise AirflowSkipException(AS_DESCRIBED)
        if act["does"] == "abort":
            raise AirflowFailException(AS_DESCRIBED)
        if act["does"] == "fail" or (act["does"] == "flaky" and ti.try_number % 2 == 1):
            raise RuntimeError(AS_DESCRIBED)
        return act.get("value")

"""Builds the DAG of a flow (see flow.ts) with Airflow's SDK."""

import re
from datetime import timedelta

from airflow.providers.standard.operators.empty import EmptyOperator
from airflow.sdk import DAG, task, task_group
from airflow.sdk.definitions._internal.contextmanager import TaskGroupContext

DECORATORS = {"task": task, "branch": task.branch, "shortCircuit": task.short_circuit}


def snake_case(name):
    return re.sub("[A-Z]", lambda capital: "_" + capital[0].lower(), name)


def own_name(node):
    return node["id"].rpartition(".")[2]


def build_dag(flow, perform):
    """Each try calls perform(node, ti, received)."""
    built = {}

    def source(described):
        return built[described["task"]] if "task" in described else described["literal"]

    def call(factory, node, arguments):
        if "expand" in node:
            lists = {name: source(each) for name, each in node["expand"].items()}
            return factory.partial(**arguments).expand(**lists)
        if "expandKwargs" in node:
            return factory.partial(**arguments).expand_kwargs(source(node["expandKwargs"]))
        return factory(**arguments)

    def add_group(node, outer_arguments):
        @task_group(group_id=own_name(node))
        def group(x=None, y=None):
            add_all(node["nodes"], outer_arguments if x is None else {"x": x, "y": y})

        return call(group, node, {})

    def add_task(node, group_arguments):
        options = {snake_case(name): value for name, value in node.get("options", {}).items()}
        is_setup = options.pop("is_setup", False)
        fails_run = options.pop("on_failure_fail_dagrun", None)

        def body(ti=None, x=None, y=None, p=None, q=None):
            return perform(node, ti, {"x": x, "y": y, "p": p, "q": q})

        if node["kind"] == "empty":
            handle = EmptyOperator(task_id=own_name(node), **options)
        else:
            arguments = {name: built[parent] for name, parent in node.get("input", {}).items()}
            arguments |= {name: group_arguments[name] for name in node.get("takes", [])}
            handle = call(DECORATORS[node["kind"]](task_id=own_name(node), **options)(body), node, arguments)
        if is_setup:
            handle.as_setup()
        if "teardownOf" in node:
            handle.as_teardown(setups=[built[setup] for setup in node["teardownOf"]], on_failure_fail_dagrun=fails_run)
        return handle

    def add_all(nodes, group_arguments):
        for node in nodes:
            add = add_group if node["kind"] == "group" else add_task
            built[node["id"]] = add(node, group_arguments)
            for parent in node.get("after", []):
                built[parent] >> built[node["id"]]

    # A group that was refused stays open, and would take in this DAG's tasks.
    while TaskGroupContext._context:
        TaskGroupContext.pop()
    with DAG(flow["name"], default_args={"retry_delay": timedelta(0)}) as dag:
        add_all(flow["nodes"], {})
    dag.validate()
    dag.check_cycle()
    return dag

"""Plays a flow on Airflow: its REST API takes the requests, and its DagRun makes every scheduling decision."""

import json
from functools import cache

from airflow.api_fastapi.app import create_app
from airflow.dag_processing.collection import update_dag_parsing_results_in_db
from airflow.models.dagbag import DBDagBag
from airflow.models.dagrun import DagRun
from airflow.models.taskinstance import TaskInstance
from airflow.sdk.exceptions import AirflowDagCycleException
from airflow.serialization.serialized_objects import LazyDeserializedDAG
from airflow.utils.session import create_session
from airflow.utils.state import DagRunState, TaskInstanceState
from build import build_dag
from fastapi.testclient import TestClient
from sqlalchemy import select
from stage import Stage, key_of

dag_bag = DBDagBag()


@cache
def rest_client():
    return TestClient(create_app("core"), raise_server_exceptions=False)


def register(dag):
    dag.relative_fileloc = f"{dag.dag_id}.py"
    import_errors = {}
    with create_session() as session:
        dags = [LazyDeserializedDAG.from_dag(dag)]
        update_dag_parsing_results_in_db("dags-folder", None, dags, import_errors, None, set(), session=session)
    assert not import_errors, import_errors


def runs_of(dag, session):
    return session.scalars(select(DagRun).filter_by(dag_id=dag.dag_id).order_by(DagRun.run_id)).all()


def instances_of(dag):
    """Plain rows, which no later change reaches."""
    names = ("run_id", "task_id", "map_index", "state", "try_number")
    query = select(*(getattr(TaskInstance, name) for name in names)).filter_by(dag_id=dag.dag_id)
    with create_session() as session:
        return sorted(session.execute(query), key=key_of)


def schedule(dag):
    """One turn of the scheduler's loop."""
    with create_session() as session:
        for run in runs_of(dag, session):
            if run.state in (DagRunState.QUEUED, DagRunState.RUNNING):
                run.set_state(DagRunState.RUNNING)
                run.dag = dag_bag.get_dag_for_run(run, session=session)
                ready, _ = run.update_state(session=session, execute_callbacks=False)
                run.schedule_tis(ready, session=session)


def settle(dag):
    before, after = None, instances_of(dag)
    while before != after:
        schedule(dag)
        before, after = after, instances_of(dag)
    return after


def queue_scheduled(dag):
    with create_session() as session:
        query = select(TaskInstance).filter_by(dag_id=dag.dag_id, state=TaskInstanceState.SCHEDULED)
        scheduled = session.scalars(query).all()
        for ti in scheduled:
            ti.state = TaskInstanceState.QUEUED
    return scheduled


def run_until_still(dag, stage):
    while True:
        stage.abandon_all_but({key_of(ti) for ti in settle(dag) if ti.state == TaskInstanceState.RUNNING})
        queued = queue_scheduled(dag)
        for ti in queued:
            stage.start(ti, dag.get_task(ti.task_id))
        # A try may fail before it reaches its function, which gives the scheduler more to do.
        if all(key_of(ti) in stage.held for ti in queued) and not stage.end_one():
            return


def describe(dag, stage):
    with create_session() as session:
        lines = {run.run_id: str(run.state) for run in runs_of(dag, session)}
    for ti in instances_of(dag):
        index = "" if ti.map_index < 0 else f"[{ti.map_index}]"
        received = stage.received.get(key_of(ti), {})
        values = [f"{name}={json.dumps(value, separators=(',', ':'))}" for name, value in received.items()]
        words = [ti.state or "none", str(ti.try_number), *values]
        lines[f"{ti.run_id}/{ti.task_id}{index}"] = " ".join(words).replace('"', "")
    return lines


def play(flow):
    stage = Stage(flow["order"])
    try:
        dag = build_dag(flow, stage.perform)
    except (ValueError, NotImplementedError, AirflowDagCycleException):
        return []
    register(dag)

    rounds = []
    for request in flow["requests"]:
        stage.next_round()
        path = f"/api/v2/dags/{dag.dag_id}{request['path']}"
        response = rest_client().request(request["method"], path, json=request["body"])
        run_until_still(dag, stage)
        rounds.append({"status": str(response.status_code), **describe(dag, stage)})
    stage.abandon_all_but(set())
    return rounds

"""Answers a list of flows with Airflow's version and, for each flow, every outcome that Airflow can give it."""

import json
import os
import sys
from pathlib import Path

# Airflow reads its settings on import.
os.environ["AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_ALL_ADMINS"] = "true"
os.environ["AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION"] = "false"

import airflow
from airflow.dag_processing.bundles.manager import DagBundlesManager
from airflow.utils.db import initdb
from check_order import ORDERS, checks_in
from play import play
from sqlalchemy import Engine, event


@event.listens_for(Engine, "connect")
def never_wait_for_the_disk(connection, _):
    connection.cursor().execute("PRAGMA synchronous = OFF")


def outcomes_of(flow):
    outcomes = []
    for number, order in enumerate(ORDERS):
        with checks_in(order) as disputed:
            outcome = play({**flow, "name": f"{flow['name']}.{number}"})
        if outcome not in outcomes:
            outcomes.append(outcome)
        if not disputed:
            break
    return outcomes


def main(question, answer):
    initdb()
    DagBundlesManager().sync_bundles_to_db()
    outcomes = [outcomes_of(flow) for flow in json.loads(question.read_text())]
    answer.write_text(json.dumps({"version": airflow.__version__, "outcomes": outcomes}))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))

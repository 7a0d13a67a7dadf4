"""Runs Airflow's own commands, and answers with what it holds after each step.

The question is a list of steps, each a list of command lines. Every step begins with nothing stored.
"""

import json
import sys

from airflow.cli.cli_parser import get_parser
from airflow.models import Connection, Pool, Variable
from airflow.utils.db import initdb
from airflow.utils.session import create_session

# What a URI leaves out is "" in Airflow, and what JSON leaves out is None.
FIELDS = ("conn_type", "description", "host", "port", "login", "password", "schema")


def play(commands):
    with create_session() as session:
        for model in (Connection, Pool, Variable):
            session.query(model).delete()
    for command in commands:
        args = parser.parse_args(command)
        args.func(args)
    with create_session() as session:
        return {
            "variables": {each.key: [each.val, each.description] for each in session.query(Variable)},
            "pools": {each.pool: [each.slots, each.description, each.include_deferred] for each in session.query(Pool)},
            "connections": {
                each.conn_id: {**{name: getattr(each, name) or None for name in FIELDS}, "extra": each.extra_dejson}
                for each in session.query(Connection)
            },
        }


initdb()
parser = get_parser()
question, answer = sys.argv[1:]
with open(question, encoding="utf8") as steps, open(answer, "w", encoding="utf8") as file:
    json.dump([play(step) for step in json.load(steps)], file)

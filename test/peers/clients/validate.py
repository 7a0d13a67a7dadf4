"""Prints each reply that Airflow's OpenAPI document does not allow: python validate.py DOCUMENT REPLIES.json"""

import json
import sys

import jsonschema_rs

document, replies = (json.load(open(path, encoding="utf8")) for path in sys.argv[1:])
operations = {each["operationId"]: each for methods in document["paths"].values() for each in methods.values()}

# No task instance can fit Airflow's "exactly one of" here, since each also has the two fields of a new task.
schemas = document["components"]["schemas"]
assert set(schemas["NewTaskResponse"]["required"]) < set(schemas["TaskInstanceResponse"]["required"])
schemas["ClearTaskInstanceCollectionResponse"]["properties"]["task_instances"]["items"]["oneOf"].pop()
# Airflow's code answers 204 here, where its document says 200.
operations["delete_dag"]["responses"]["204"] = {}

for reply in replies:
    label = f"{reply['id']} {reply['status']}"
    declared = operations[reply["id"]]["responses"].get(str(reply["status"]))
    if declared is None:
        print(f"{label}: no such status")
    elif "content" in declared:
        schema = {**declared["content"][reply["type"]]["schema"], "components": document["components"]}
        validator = jsonschema_rs.Draft202012Validator(schema, validate_formats=True)
        for error in validator.iter_errors(json.loads(reply["text"])):
            print(f"{label}: {error.instance_path} {error.message[:200]}")

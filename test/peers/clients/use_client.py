"""Works every resource through Airflow's official client: python use_client.py URL USERNAME PASSWORD"""

import json
import sys
import time
import urllib.request
from datetime import datetime, timezone

import airflow_client.client as sdk
from airflow_client.client.exceptions import ApiException

url, username, password = sys.argv[1:]


def sign_in():
    """As the client's own README does it, since it has no call for this."""
    body = json.dumps({"username": username, "password": password}).encode()
    request = urllib.request.Request(f"{url}/auth/token", body, {"Content-Type": "application/json"})
    with urllib.request.urlopen(request) as reply:
        assert reply.status == 201
        return json.load(reply)["access_token"]


client = sdk.ApiClient(sdk.Configuration(host=url, access_token=sign_in()))
dags, runs, instances = sdk.DAGApi(client), sdk.DagRunApi(client), sdk.TaskInstanceApi(client)
RUN = {"dag_id": "etl", "dag_run_id": "first"}
EXTRACT = {**RUN, "task_id": "extract"}
DOUBLE = {**RUN, "task_id": "double", "map_index": 1}


def same(found, expected):
    assert found == expected, f"{found!r} is not {expected!r}"


def refused(status, call, *args, **named):
    try:
        call(*args, **named)
    except ApiException as error:
        return same(error.status, status)
    raise AssertionError(f"{call.__name__} was not refused")


def until(look):
    for _ in range(600):
        if found := look():
            return found
        time.sleep(0.1)
    raise TimeoutError


def until_success(run_id="first"):
    until(lambda: runs.get_dag_run("etl", run_id).state == "success")


def day(number):
    return datetime(2026, 1, number, tzinfo=timezone.utc)


def use_deployment():
    same(sdk.MonitorApi(client).get_health().metadatabase.status, "healthy")
    assert sdk.VersionApi(client).get_version().version
    config = sdk.ConfigApi(client)
    same(config.get_config(section="core").sections[0].name, "core")
    same(len(config.get_config_value("core", "parallelism").sections[0].options), 1)
    errors = sdk.ImportErrorApi(client)
    [error] = errors.get_import_errors().import_errors
    assert "broken on purpose" in errors.get_import_error(error.import_error_id).stack_trace
    refused(401, sdk.DAGApi(sdk.ApiClient(sdk.Configuration(host=url, access_token="wrong"))).get_dags)


def use_dags():
    same([dag.dag_id for dag in dags.get_dags(limit=2, offset=1, order_by=["-dag_id"]).dags], ["etl", "daily"])
    same([dag.dag_id for dag in dags.get_dags(tags=["sales"], paused=False).dags], ["etl"])
    same(dags.get_dag("daily").timetable_summary, "0 0 * * *")
    same(dags.get_dag_details("etl").params["top"]["value"], 3)
    assert dags.get_dag_details("both").asset_expression
    same(dags.get_dag_tags().tags, ["sales"])
    assert dags.patch_dag("spare", sdk.DAGPatchBody(is_paused=True), update_mask=["is_paused"]).is_paused
    same(dags.patch_dags(sdk.DAGPatchBody(is_paused=False), dag_id_pattern="spa").total_entries, 1)
    assert 'dag("etl"' in sdk.DagSourceApi(client).get_dag_source("etl").content
    versions, tasks = sdk.DagVersionApi(client), sdk.TaskApi(client)
    same(versions.get_dag_versions("~").total_entries, 4)
    same(versions.get_dag_version("etl", 1).version_number, 1)
    same([task.is_mapped for task in tasks.get_tasks("etl").tasks], [True, False])
    same(tasks.get_task("etl", "extract").execution_timeout.seconds, 60)
    dags.delete_dag("spare")
    refused(404, dags.get_dag, "spare")


def use_runs():
    body = sdk.TriggerDAGRunPostBody(dag_run_id="first", logical_date=day(31), conf={"top": 5})
    same(runs.trigger_dag_run("etl", body).triggering_user_name, username)
    refused(409, runs.trigger_dag_run, "etl", body)
    until_success()
    same(runs.get_dag_runs("~", state=["success"], logical_date_gte=day(30)).dag_runs[0].conf, {"top": 5})
    same(runs.get_list_dag_runs_batch("~", sdk.DAGRunsBatchBody(dag_ids=["etl"])).total_entries, 1)
    same(runs.patch_dag_run(**RUN, dag_run_patch_body=sdk.DAGRunPatchBody(note="seen")).note, "seen")
    [stats] = sdk.DagStatsApi(client).get_dag_stats(dag_ids=["etl"]).dags
    same({each.state.value: each.count for each in stats.stats}["success"], 1)
    # The client cannot parse this reply from Airflow either. validate.py says why.
    preview = runs.clear_dag_run_without_preload_content(**RUN, dag_run_clear_body=sdk.DAGRunClearBody())
    same(preview.json()["total_entries"], 3)
    runs.clear_dag_run(**RUN, dag_run_clear_body=sdk.DAGRunClearBody(dry_run=False))
    until_success()


def use_task_instances():
    same(instances.get_task_instances("~", "~", state=["success"]).total_entries, 3)
    same(instances.get_task_instances_batch("~", "~", sdk.TaskInstancesBatchBody(task_ids=["double"])).total_entries, 2)
    same(instances.get_mapped_task_instances(**RUN, task_id="double").total_entries, 2)
    same(instances.get_task_instance(**EXTRACT).try_number, 2)
    same(instances.get_mapped_task_instance(**DOUBLE).map_index, 1)
    same(instances.get_task_instance_tries(**EXTRACT).total_entries, 2)
    same(instances.get_mapped_task_instance_tries(**DOUBLE).total_entries, 2)
    same(instances.get_task_instance_try_details(**EXTRACT, task_try_number=1).state, "success")
    same(instances.get_mapped_task_instance_try_details(**DOUBLE, task_try_number=1).try_number, 1)
    same(instances.get_task_instance_dependencies(**EXTRACT).dependencies, [])
    same(instances.get_task_instance_dependencies_by_map_index(**DOUBLE).dependencies, [])
    assert "extracting" in instances.get_log(**EXTRACT, try_number=1).to_json()

    failed = {"patch_task_instance_body": sdk.PatchTaskInstanceBody(new_state="failed", note="wrong")}
    same(instances.patch_task_instance_dry_run(**EXTRACT, **failed).total_entries, 1)
    same(instances.patch_task_instance_dry_run_by_map_index(**DOUBLE, **failed).total_entries, 1)
    same(instances.patch_task_instance_by_map_index(**DOUBLE, **failed).task_instances[0].note, "wrong")
    same(instances.patch_task_instance(**EXTRACT, **failed).total_entries, 1)
    same(instances.get_task_instance(**EXTRACT).state, "failed")
    same(instances.post_clear_task_instances("etl", sdk.ClearTaskInstancesBody(dry_run=False)).total_entries, 2)
    until_success()


def use_xcoms():
    xcoms = sdk.XComApi(client)
    same(xcoms.create_xcom_entry(**EXTRACT, x_com_create_body=sdk.XComCreateBody(key="rows", value=1)).value, 1)
    same(xcoms.update_xcom_entry(**EXTRACT, xcom_key="rows", x_com_update_body=sdk.XComUpdateBody(value=[2])).value, [2])
    same(xcoms.get_xcom_entries("~", "~", "~").total_entries, 4)
    same(xcoms.get_xcom_entry(**DOUBLE, xcom_key="return_value").actual_instance.value, 4)
    xcoms.delete_xcom_entry(**EXTRACT, xcom_key="rows")
    refused(404, xcoms.get_xcom_entry, **EXTRACT, xcom_key="rows")


def use_assets():
    assets = sdk.AssetApi(client)
    orders, prices = (asset.id for asset in assets.get_assets(order_by=["uri"]).assets)
    same(assets.get_asset(orders).producing_tasks[0].task_id, "extract")
    same(assets.get_asset_queued_events(orders).total_entries, 1)
    same(assets.get_dag_asset_queued_events("both").total_entries, 1)
    same(assets.get_dag_asset_queued_event("both", orders).asset_id, orders)
    assets.create_asset_event(sdk.CreateAssetEventsBody(asset_id=prices, extra={"rows": 2}))
    [run] = until(lambda: runs.get_dag_runs("both", state=["success"]).dag_runs)
    same({event.asset_id for event in runs.get_upstream_asset_events("both", run.dag_run_id).asset_events}, {orders, prices})
    same(assets.get_asset_events(asset_id=prices).asset_events[0].created_dagruns[0].run_id, run.dag_run_id)
    for forget in (
        lambda: assets.delete_asset_queued_events(prices),
        lambda: assets.delete_dag_asset_queued_events("both"),
        lambda: assets.delete_dag_asset_queued_event("both", prices),
    ):
        assets.create_asset_event(sdk.CreateAssetEventsBody(asset_id=prices))
        forget()
        refused(404, assets.get_dag_asset_queued_event, "both", prices)
    made = assets.materialize_asset(orders)
    until_success(made.dag_run_id)
    runs.delete_dag_run("etl", made.dag_run_id)


def use_backfills():
    backfills = sdk.BackfillApi(client)
    body = sdk.BackfillPostBody(dag_id="daily", from_date=day(1), to_date=day(3))
    same(backfills.create_backfill_dry_run(body).total_entries, 3)
    number = backfills.create_backfill(body).id
    assert backfills.pause_backfill(number).is_paused
    assert not backfills.unpause_backfill(number).is_paused
    assert backfills.cancel_backfill(number).completed_at
    same(backfills.list_backfills("daily").backfills, [backfills.get_backfill(number)])


def creating(entity):
    return {"actions": [{"action": "create", "entities": [entity]}]}


def use_pools():
    pools = sdk.PoolApi(client)
    same(pools.post_pool(sdk.PoolBody(name="db", slots=2)).open_slots, 2)
    same(pools.patch_pool("db", sdk.PoolPatchBody(slots=3, description="not this"), update_mask=["slots"]).description, None)
    same(pools.get_pool("db").slots, 3)
    same(pools.bulk_pools(sdk.BulkBodyPoolBody.from_dict(creating({"name": "api", "slots": 1}))).create.success, ["api"])
    pools.delete_pool("db")
    same([pool.name for pool in pools.get_pools().pools], ["api", "default_pool"])


def use_variables():
    variables = sdk.VariableApi(client)
    variables.post_variable(sdk.VariableBody(key="team/region", value="eu"))
    variables.patch_variable("team/region", sdk.VariableBody(key="team/region", value="us"), update_mask=["value"])
    same(variables.get_variable("team/region").value, "us")
    variables.bulk_variables(sdk.BulkBodyVariableBody.from_dict(creating({"key": "api_key", "value": "hunter22"})))
    variables.delete_variable("team/region")
    same([each.value for each in variables.get_variables().variables], ["***"])


def use_connections():
    connections = sdk.ConnectionApi(client)
    fields = {"connection_id": "db", "conn_type": "postgres"}
    same(connections.post_connection(sdk.ConnectionBody(**fields, password="hunter22", port=5432)).password, "***")
    connections.patch_connection("db", sdk.ConnectionBody(**fields, host="db"), update_mask=["host"])
    same((connections.get_connection("db").host, connections.get_connection("db").port), ("db", 5432))
    connections.bulk_connections(sdk.BulkBodyConnectionBody.from_dict(creating({**fields, "connection_id": "other"})))
    connections.delete_connection("db")
    same(connections.get_connections(connection_id_pattern="oth").total_entries, 1)
    refused(404, connections.create_default_connections)


def use_event_log():
    log = sdk.EventLogApi(client)
    [entry] = log.get_event_logs(event="delete_dag", owner=username).event_logs
    same(log.get_event_log(entry.event_log_id).dag_id, "spare")
    refused(422, dags.get_dags, is_favorite=True)


for name, use in list(globals().items()):
    if name.startswith("use_"):
        use()

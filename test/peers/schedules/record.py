"""Builds Airflow DAGs from the descriptions in cases.ts, and answers what Airflow schedules for them."""

import json
import sys
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from types import SimpleNamespace
from unittest.mock import patch

import airflow
import pendulum
from airflow.exceptions import AirflowTimetableInvalid
from airflow.providers.standard.operators.empty import EmptyOperator
from airflow.providers.standard.operators.latest_only import LatestOnlyOperator
from airflow.sdk import (
    DAG,
    CronDataIntervalTimetable,
    CronTriggerTimetable,
    DeltaDataIntervalTimetable,
    DeltaTriggerTimetable,
    MultipleCronTriggerTimetable,
)
from airflow.sdk.exceptions import AirflowTimetableInvalid as SdkTimetableInvalid
from airflow.serialization.serialized_objects import DagSerialization
from airflow.timetables.events import EventsTimetable  # The SDK's own does not survive serialization.
from airflow.utils.types import DagRunType

FORM_TICKS = 12


@contextmanager
def clock_at(now):
    """Sets every clock that timetables and LatestOnlyOperator read."""
    clocks = {
        "airflow._shared.timezones.timezone.utcnow": lambda: now,
        "airflow.timetables.interval.utcnow": lambda: now,
        "airflow.timetables.trigger.utcnow": lambda: now,
        "airflow.timetables.trigger.time": SimpleNamespace(time=now.timestamp),
        "pendulum.now": lambda *_: now,
    }
    with ExitStack() as stack:
        for name, clock in clocks.items():
            stack.enter_context(patch(name, clock))
        yield


def schedule_of(given, zone):
    kind, crons = given["kind"], given.get("crons", [])
    delta = timedelta(seconds=given.get("delta", 0))
    options = {"interval": timedelta(seconds=given["interval"])} if "interval" in given else {}
    if "runImmediately" in given:
        value = given["runImmediately"]
        options["run_immediately"] = value if isinstance(value, bool) else timedelta(seconds=value)

    if kind in ("once", "continuous"):
        return f"@{kind}"
    if kind == "events":
        dates = [pendulum.parse(date, tz=zone) for date in given["dates"]]
        return EventsTimetable(dates, restrict_to_events=given["restrictToEvents"])
    if kind == "delta_interval":
        return DeltaDataIntervalTimetable(delta)
    if kind == "delta_trigger":
        return delta if given["bare"] else DeltaTriggerTimetable(delta, **options)
    if kind == "cron_interval":
        return CronDataIntervalTimetable(crons[0], timezone=zone)
    if len(crons) > 1:
        return MultipleCronTriggerTimetable(*crons, timezone=zone, **options)
    return CronTriggerTimetable(crons[0], timezone=zone, **options)


def build(case, timetable):
    """Returns the DAG as its author has it, and as the scheduler has it."""
    zone = case["timezone"]
    start, end = (case.get(name) and pendulum.parse(case[name], tz=zone) for name in ("startDate", "endDate"))
    # A bare cron takes its zone from the start date, so without one it needs a timetable to name the zone.
    is_bare_cron = timetable.get("bare") and len(timetable.get("crons", [])) == 1 and start
    schedule = timetable["crons"][0] if is_bare_cron else schedule_of(timetable, zone)
    options = {"start_date": start, "end_date": end, "catchup": case["catchup"], "max_active_runs": 1}
    with DAG(case["id"], schedule=schedule, **options) as dag:
        LatestOnlyOperator(task_id="latest") >> EmptyOperator(task_id="after")
    dag.validate()
    return dag, DagSerialization.from_dict(DagSerialization.to_dict(dag))


def is_latest(dag, info, now):
    start, end = (pendulum.from_timestamp(time.timestamp()) for time in info.data_interval)
    dates = {"logical_date": start, "run_after": end, "data_interval_start": start, "data_interval_end": end}
    run = SimpleNamespace(run_type=DagRunType.SCHEDULED, **dates)
    # A task never asks in the very microsecond of a tick.
    with clock_at(now.add(microseconds=1)):
        try:
            return bool(dag.get_task("latest").choose_branch({"dag_run": run}))
        except ValueError:
            return "fails"


def answer_case(case):
    origin = case["origin"]

    def at(seconds):
        return pendulum.from_timestamp(origin + seconds)

    def since(*times):
        return [round(time.timestamp()) - origin for time in times]

    def describe(timetable, info):
        # The scheduler reads the plan back from its database, and so in UTC, before it names the run.
        run_after = info.run_after.astimezone(pendulum.UTC)
        run_id = timetable.generate_run_id(run_type=DagRunType.SCHEDULED, run_after=run_after, data_interval=None)
        return [*since(info.logical_date, *info.data_interval, info.run_after), run_id]

    stretches, last = [], None
    for stretch in case["stretches"]:
        dag, scheduled = build(case | stretch, stretch["timetable"])
        plans, now = [], stretch["from"]
        # The scheduler plans a run, waits for it, creates it and plans again. The last plan is never carried out.
        while True:
            with clock_at(at(now)):
                info = scheduled.next_dagrun_info(last_automated_run_info=last)
            plans.append([now, *(describe(scheduled.timetable, info) if info else [])])
            if not info or info.run_after > at(stretch["until"]):
                break
            last, now = info, max(now, *since(info.run_after)) + case.get("runTakes", 0)
        stretches.append(plans)

    timetable, span = scheduled.timetable, case["backfill"]
    backfill = list(scheduled.iter_dagrun_infos_between(at(span["from"]), at(span["to"]))) if timetable.periodic else []
    asked = backfill[0] if backfill else last
    return {
        "id": case["id"],
        "stretches": stretches,
        "periodic": timetable.periodic,
        "backfill": [since(*info.data_interval) for info in backfill],
        "manual": [since(*timetable.infer_manual_data_interval(run_after=at(date))) for date in case["manualDates"]],
        "latest": asked
        and {
            "of": since(*asked.data_interval),
            "answers": [is_latest(dag, asked, at(since(asked.run_after)[0] + wait)) for wait in case["latestAfter"]],
        },
    }


def answer_form(cron):
    """The first ticks in minutes since 2024 began, or none for a cron that is refused or never fires."""
    case = {"id": "form", "timezone": "UTC", "startDate": "2024-01-01", "catchup": True}
    try:
        _, scheduled = build(case, {"crons": [cron], "bare": True})
    except (AirflowTimetableInvalid, SdkTimetableInvalid):
        return {"id": cron, "ticks": []}
    ticks, last = [], None
    while len(ticks) < FORM_TICKS and (last := scheduled.next_dagrun_info(last_automated_run_info=last)):
        ticks.append((last.run_after.timestamp() - scheduled.start_date.timestamp()) / 60)
    return {"id": cron, "ticks": ticks}


def main(question_file, answer_file):
    with open(question_file) as file:
        question = json.load(file)
    answers = [*map(answer_case, question["cases"]), *map(answer_form, question["forms"])]
    with open(answer_file, "w") as file:
        json.dump({"airflow": airflow.__version__, "answers": answers}, file)


main(*sys.argv[1:])

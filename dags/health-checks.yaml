# Each entry becomes a DAG, and each of its checks a task. health-checks.ts reads this file.
health_checks:
  description: Every quarter of an hour, checks that a worker can write and tell the time
  schedule: "*/15 * * * *"
  checks:
    temporary_files: f=$(mktemp) && rm "$f" && echo writable
    clock: date -u +%FT%TZ

health_checks_on_weekdays:
  description: Before and after work, notes what a worker runs on
  schedule: ["30 7 * * MON-FRI", "0 18 * * MON-FRI"]
  timezone: Europe/Zurich
  retries: 2
  checks:
    system: uname -sm
    user: id -u

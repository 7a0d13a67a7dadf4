import cronstrue from "cronstrue";

function cronInWords(cron: string): string {
  try {
    return cronstrue.toString(cron, { use24HourTimeFormat: true, verbose: /^\d+ \d+ \* \* \*$/.test(cron) });
  } catch {
    return cron;
  }
}

/** The API's description has the assets, and then the timetable with its zone. */
export function scheduleInWords({ timetable_description: description }: { timetable_description: string }): string {
  if (description.startsWith("Never")) return "On demand";
  return description.replace(
    /(^|, or )((?!Triggered)(?:(?!, or ).)+) \(([^()]+)\)$/,
    (_, before: string, timetable: string, timezone: string) => {
      if (/^[\d.]+[a-z]+(\d+[a-z]+)*$/.test(timetable)) return `${before}Every ${timetable}`;
      const named = { "@once": "Once", "@continuous": "Continuously" }[timetable];
      return before + (named ?? `${timetable.split(", ").map(cronInWords).join("; ")} (${timezone})`);
    },
  );
}

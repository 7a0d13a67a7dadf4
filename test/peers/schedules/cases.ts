import { DateTime, IANAZone } from "luxon";

export const [MINUTE, HOUR, DAY] = [60, 3600, 86_400];

/** Durations are in seconds, and dates are wall-clock times in the case's zone. */
export interface TimetableCase {
  kind: "cron_trigger" | "cron_interval" | "delta_trigger" | "delta_interval" | "events" | "once" | "continuous";
  crons?: string[];
  delta?: number;
  interval?: number;
  runImmediately?: boolean | number;
  dates?: string[];
  restrictToEvents?: boolean;
  /** Written as plain text or a duration, with no timetable around it. */
  bare?: boolean;
}

/** Times are in seconds after `origin`, which is in seconds since the epoch. */
export interface ScheduleCase {
  id: string;
  origin: number;
  timezone: string;
  startDate?: string;
  endDate?: string;
  catchup: boolean;
  /** The DAG is unpaused for each stretch, and paused in between. A stretch may change its schedule. */
  stretches: { from: number; until: number; timetable: TimetableCase; startDate?: string }[];
  /** How long a run holds up the next. Only "@continuous" has it. */
  runTakes?: number;
  /** These are asked of the last stretch's timetable. */
  backfill: { from: number; to: number };
  manualDates: number[];
  /** How long after the backfill's first run is due it is asked whether it is the latest. */
  latestAfter: number[];
}

const SEED = 20_240_331;
const CASES = 240;

const ZONES = [
  ...["UTC", "Asia/Kolkata", "Asia/Kathmandu"],
  ...["Europe/Zurich", "Europe/London", "America/New_York", "America/Los_Angeles", "Australia/Sydney"],
  // Offsets in parts of an hour, and changes of half an hour and of two.
  ...["America/St_Johns", "Pacific/Chatham", "Australia/Lord_Howe", "Antarctica/Troll"],
  // Changes at midnight.
  ...["America/Santiago", "America/Havana", "Asia/Beirut", "Africa/Cairo"],
];

/** By the usual time between their ticks, which sets the scale of a case. */
const CRONS: [number, string[]][] = [
  [30 * MINUTE, ["*/30 * * * *", "*/20 * * * *", "10,45 * * * *", "5/25 0-23 * * *", "*/30 * * * SAT,SUN"]],
  [HOUR, ["@hourly", "30 * * * *", "15 */1 * * *", "0 * * * 0", "0,30 0-4 * * *", "45 22-4 * * *"]],
  [4 * HOUR, ["0 */4 * * *", "30 0-23/3 * * *", "0 1,2,3,14 * * *", "15 22-6/2 * * *", "0 7-8,19-20 * * *"]],
  [DAY, ["@daily", "@midnight", "30 0 * * *", "0 1 * * *", "30 1 * * *", "0 2 * * *", "30 2 * * *", "0 3 * * *"]],
  [DAY, ["30 23 * * *", "15 2 * * *", "0 6 * * MON-FRI", "30 2 * * fri-mon", "0 0 * * 5-7", "0 12 */2 * 1"]],
  [7 * DAY, ["@weekly", "30 2 * * 7", "0 9 * * SUN", "0 0 1,15 * FRI", "0 4 5/10 * *", "0 0 ? * MON"]],
  [
    30 * DAY,
    ["@monthly", "0 2 L * *", "30 2 * * L0", "0 2 * * 0#2", "0 8 * * MON#1,FRI#3", "0 0 15W * *", "0 0 31 * *"],
  ],
  [91 * DAY, ["@quarterly", "0 0 L MAR,jun,SEP,12 *", "0 0 1 NOV-FEB *", "0 5 * * 5#5"]],
  [365 * DAY, ["@yearly", "@annually", "30 2 L 2 *", "0 0 29 2 *"]],
];
const DELTAS = [90, 25 * MINUTE, HOUR, 7 * HOUR, DAY, 36 * HOUR, 7 * DAY];

const KINDS = [
  ...["cron", "cron", "cron", "cron", "crons", "crons", "cronInterval", "cronInterval", "cronInterval"],
  ...["delta", "delta", "deltaInterval", "deltaInterval", "events", "aperiodic"],
];

function seeded(seed: number) {
  let state = seed;
  const fraction = () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
  return {
    chance: (odds: number) => fraction() < odds,
    between: (low: number, high: number) => Math.round(low + fraction() * (high - low)),
    pick: <Value>(values: Value[]) => values[Math.floor(fraction() * values.length)],
  };
}

/** The hours at which a zone's clocks changed in 2024, or the leap day if they did not. Past rules are not revised. */
function momentsOf(timezone: string) {
  const zone = IANAZone.create(timezone);
  const changesIn = (from: number, step: number, length: number) =>
    Array.from({ length }, (_, n) => from + n * step).filter(
      (at) => zone.offset(at * 1000) !== zone.offset((at + step) * 1000),
    );
  const changes = changesIn(Date.UTC(2024, 0) / 1000, DAY, 366).flatMap((day) => changesIn(day, HOUR, 24));
  return changes.length > 0 ? changes.map((at) => at + HOUR) : [Date.UTC(2024, 1, 29) / 1000];
}

export function generateCases(): ScheduleCase[] {
  const { chance, between, pick } = seeded(SEED);
  const moments = new Map(ZONES.map((zone) => [zone, momentsOf(zone)]));

  return Array.from({ length: CASES }, (_, index) => {
    const kind = KINDS[index % KINDS.length];
    const timezone = pick(ZONES);
    const origin = pick(moments.get(timezone));
    // Short periods come up more often, since they are the ones that meet a clock change.
    const [cronPeriod, crons] = pick([...CRONS, ...CRONS.slice(0, 5)]);
    const period = kind.startsWith("delta") ? pick(DELTAS) : kind === "aperiodic" ? HOUR : cronPeriod;

    /** Often a round time, so that it may fall on a tick. */
    const time = (low: number, high: number) => {
      const unit = pick([1, MINUTE, 30 * MINUTE, HOUR].filter((each) => each <= period));
      return Math.round(between(low * period, high * period) / unit) * unit;
    };
    const wallClock = (at: number) =>
      DateTime.fromSeconds(origin + at, { zone: timezone }).toFormat(
        period >= DAY && chance(0.5) ? "yyyy-MM-dd" : "yyyy-MM-dd'T'HH:mm:ss",
      );

    function timetableOf(which: string): TimetableCase {
      const interval = chance(0.3) ? pick([period / 2, period, 3 * period]) : undefined;
      const runImmediately = chance(0.3) ? pick([true, false, period / 2]) : undefined;
      const bare = interval === undefined && runImmediately === undefined;
      if (which === "cronInterval") return { kind: "cron_interval", crons: [pick(crons)] };
      if (which === "delta") return { kind: "delta_trigger", delta: period, interval, bare };
      if (which === "deltaInterval") return { kind: "delta_interval", delta: period };
      if (which === "aperiodic") return { kind: pick(["once", "continuous"] as const), bare: true };
      if (which === "events") {
        const dates = Array.from({ length: between(0, 12) }, () => wallClock(time(-6, 9)));
        return { kind: "events", dates, restrictToEvents: chance(0.5) };
      }
      const length = which === "crons" ? between(2, 3) : 1;
      return { kind: "cron_trigger", crons: Array.from({ length }, () => pick(crons)), interval, runImmediately, bare };
    }

    const timetable = timetableOf(kind);
    const isContinuous = timetable.kind === "continuous";
    const before = !isContinuous && chance(0.25) ? timetableOf(pick(KINDS.slice(0, -1))) : timetable;
    const [from, gap] = [time(-4, 1), time(0.3, 4)];
    const until = from + time(2, 3);
    const catchup = chance(0.45);
    const dates = [wallClock(from + time(-3, 1)), wallClock(until + time(0, 5))].sort();
    const endDate = chance(0.3) ? dates[1] : undefined;
    const movedStart = !endDate && chance(0.15) ? wallClock(until + time(1, 5)) : undefined;
    return {
      id: `${kind}_${index}`,
      origin,
      timezone,
      startDate: catchup || chance(0.5) ? dates[0] : undefined,
      endDate,
      catchup,
      stretches: [
        { from, until, timetable: before },
        { from: until + gap, until: until + gap + time(1, 2), timetable, startDate: movedStart },
      ],
      runTakes: isContinuous ? time(0.7, 1.3) : undefined,
      backfill: { from: time(-3, -1), to: time(0, 3) },
      manualDates: [time(-1, 0), time(0, 1), time(-9, 9)],
      latestAfter: [0, time(0, 1), period, time(1, 3)],
    };
  });
}

/** Each is asked for its first ticks of 2024, in UTC. Some are wrong on purpose. */
export const CRON_FORMS = [
  ...["0 0 l * *", "0 0 L,15 * *", "0 0 25-L * *", "0 0 L-2 * *", "0 0 L * 1", "0 0 W15 * *", "0 0 1W * MON"],
  ...["0 0 * * L5", "0 0 * * L7", "0 0 * * 7#1", "0 0 * * 1-3#2", "0 0 * 2 1#5", "0 0 * * 1#6", "0 0 1-10 * 5#2"],
  ...["0 0 28-31 * L5", "0 0 * * 0-7", "0 0 * * 7-2", "0 0 * * SAT-SUN", "0 0 * * 1-7/2", "0 0 * * 6-3/2"],
  ...["0 0 * * 1/2", "0 0 * * */2", "0 0 * * 8", "0 0 * * MONDAY", "50-10/7 3 * * *", "0 0 28-3 * *", "0 25-2 * * *"],
  ...["0 0 1 JAN/3 *", "0 0 1 oct-mar/2 *", "0 0 1-31 * 1", "0 0 1 * 0-6", "0 0 */1 * 1", "0 0 1 * */3", "0 0 1 * ?"],
  ...["0 0 31 2 1", "0 0 30 2 *", "0 0 0 * *", "0 24 * * *", "60 * * * *", "*/0 * * * *", "00 06 01 * *", "0 0 * *"],
  ...["H * * * *", "@reboot", "0 5-5 * * *", "*/90 * * * *", "0 0 * * * 30", "0 0 * * * 0 2030"],
  ...["0 0 * * 5L", "0 0 * * FRI#L", "0 0 LW 1 *", "0 0 * * 1,1#3"],
];

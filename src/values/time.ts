/** Turns a wall-clock time, given as the milliseconds it would be in UTC, into an instant's. */
export type TimeZone = (wallClock: number) => number;

const datePart = String.raw`(\d{4})-(\d\d)-(\d\d)`;
const timePart = String.raw`(\d\d):(\d\d):(\d\d)(?:\.(\d+))?`;
const offsetPart = String.raw`(Z|[+-](?:(?:0\d|1[0-3]):[0-5]\d|14:00))?`;
const dateForm = new RegExp(`^${datePart}${offsetPart}$`);
const timeForm = new RegExp(`^${timePart}${offsetPart}$`);
const dateTimeForm = new RegExp(`^${datePart}T${timePart}${offsetPart}$`);

const day = 86_400_000;
const earliest = Date.parse('0001-01-01T00:00:00.000Z');
const latest = Date.parse('9999-12-31T23:59:59.999Z');

/** An `xs:date` as the day that it names; an offset does not move it. */
export function parseDate(text: string): string | undefined {
  const [, year, month, dayOfMonth] = dateForm.exec(text) ?? [];
  return Number.isNaN(startOfDay(year, month, dayOfMonth)) ? undefined : text.slice(0, 10);
}

/** An `xs:time` as the time on the clock, to the millisecond; an offset does not move it. */
export function parseTime(text: string): string | undefined {
  const [, hour, minute, second, fraction] = timeForm.exec(text) ?? [];
  const time = timeOfDay(hour, minute, second, fraction);
  if (Number.isNaN(time)) return undefined;
  return new Date(time).toISOString().slice(11, time % 1000 === 0 ? 19 : 23);
}

/** An `xs:dateTime` in the years 1 to 9999, cut to the millisecond; `zone` applies when it has no offset. */
export function parseDateTime(text: string, zone: TimeZone): Date | undefined {
  const [, year, month, dayOfMonth, hour, minute, second, fraction, offset] = dateTimeForm.exec(text) ?? [];
  const wallClock = startOfDay(year, month, dayOfMonth) + timeOfDay(hour, minute, second, fraction);
  if (Number.isNaN(wallClock)) return undefined;
  const instant = offset === undefined ? zone(wallClock) : wallClock - offsetMilliseconds(offset);
  return instant >= earliest && instant <= latest ? new Date(instant) : undefined;
}

/**
 * The IANA zone of that name. As in `java.time`, a time that occurs twice is the earlier one, and a time
 * that the clocks skip is read with the offset from before the change.
 */
export function timeZoneNamed(name: string): TimeZone {
  if (name === 'UTC') return (wallClock) => wallClock;
  const format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  const offsetAt = (instant: number): number =>
    offsetMilliseconds(format.format(instant).split('GMT')[1] ?? '');
  return (wallClock) => {
    const before = offsetAt(wallClock - day);
    if (offsetAt(wallClock - before) === before) return wallClock - before;
    const after = offsetAt(wallClock + day);
    return wallClock - (offsetAt(wallClock - after) === after ? after : before);
  };
}

let spelt = { time: NaN, text: '', midnight: NaN, date: '' };
const padded = (value: number, digits: number): string => `${value}`.padStart(digits, '0');

/** What `toISOString` gives. That is slow, and the instants of one message tend to share their day. */
export function isoText(instant: Date): string {
  const time = instant.getTime();
  if (time === spelt.time) return spelt.text;
  const midnight = Math.floor(time / day) * day;
  const date = midnight === spelt.midnight ? spelt.date : instant.toISOString().slice(0, -13);
  const ms = time - midnight;
  const clock = [Math.floor(ms / 3_600_000), Math.floor(ms / 60_000) % 60, Math.floor(ms / 1000) % 60];
  const text = `${date}${clock.map((part) => padded(part, 2)).join(':')}.${padded(ms % 1000, 3)}Z`;
  spelt = { time, text, midnight, date };
  return text;
}

/** NaN unless the calendar has that day. */
function startOfDay(year?: string, month?: string, dayOfMonth?: string): number {
  const date = new Date(0);
  date.setUTCFullYear(Number(year), Number(month) - 1, Number(dayOfMonth));
  return date.getUTCMonth() === Number(month) - 1 && year !== '0000' ? date.getTime() : NaN;
}

/** NaN unless a clock shows that time; XSD allows `24:00:00` for the end of a day. */
function timeOfDay(hour?: string, minute?: string, second?: string, fraction = ''): number {
  const seconds = (Number(hour) * 60 + Number(minute)) * 60 + Number(second);
  const time = seconds * 1000 + Number(fraction.slice(0, 3).padEnd(3, '0'));
  return Number(minute) < 60 && Number(second) < 60 && time <= day ? time : NaN;
}

/** Of `Z`, nothing, `+01:00` or `-00:44:30`. */
function offsetMilliseconds(offset: string): number {
  const [hours = 0, minutes = 0, seconds = 0] = offset.slice(1).split(':').map(Number);
  return ((hours * 60 + minutes) * 60 + seconds) * (offset.startsWith('+') ? 1000 : -1000);
}

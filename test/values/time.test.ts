import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { isoText, parseDate, parseDateTime, parseTime, timeZoneNamed } from '../../src/values/time.js';

describe('reading dates and times', () => {
  it.each([
    ['2026-03-01T10:00:00.1234567+01:00', 'UTC', '2026-03-01T09:00:00.123Z'],
    ['2026-03-01T10:00:00-00:30', 'Asia/Tokyo', '2026-03-01T10:30:00.000Z'],
    ['2026-12-31T24:00:00Z', 'UTC', '2027-01-01T00:00:00.000Z'],
    ['0001-01-01T00:00:00', 'UTC', '0001-01-01T00:00:00.000Z'],
    ['2026-07-01T12:00:00', 'Asia/Kolkata', '2026-07-01T06:30:00.000Z'],
    ['2026-01-01T12:00:00', 'Europe/London', '2026-01-01T12:00:00.000Z'],
    ['2026-03-29T12:00:00', 'Europe/Berlin', '2026-03-29T10:00:00.000Z'],
    ['2026-03-29T02:30:00', 'Europe/Berlin', '2026-03-29T01:30:00.000Z'],
    ['2026-11-01T01:30:00', 'America/New_York', '2026-11-01T05:30:00.000Z'],
  ])('reads %s in %s as %s', (text, zone, instant) => {
    expect(parseDateTime(text, timeZoneNamed(zone)).toISOString()).toBe(instant);
  });

  it.each([
    '2026-02-29T00:00:00Z',
    '2026-03-01 10:00:00',
    '2026-03-01T10:00Z',
    '2026-03-01T24:00:01Z',
    '2026-03-01T10:00:60Z',
    '2026-03-01T10:00:00+15:00',
    '9999-12-31T23:00:00-02:00',
  ])('refuses the dateTime %s', (text) => {
    expect(parseDateTime(text, timeZoneNamed('UTC'))).toBeUndefined();
  });

  it('keeps the day of a date whatever its offset', () => {
    const texts = [
      '2026-03-26-06:00',
      '2026-03-26+14:00',
      '2024-02-29Z',
      '2026-02-30',
      '2026-13-01',
      '2026-01-00',
      '0000-01-01',
    ];
    expect(texts.map(parseDate)).toEqual([
      '2026-03-26',
      '2026-03-26',
      '2024-02-29',
      ...Array(4).fill(undefined),
    ]);
  });

  it('keeps the clock of a time, to the millisecond', () => {
    const texts = ['09:30:00.0000000+01:00', '09:30:00.25', '24:00:00', '9:30:00', '09:60:00'];
    expect(texts.map(parseTime)).toEqual(['09:30:00', '09:30:00.250', '00:00:00', undefined, undefined]);
  });
});

it('spells any instant as toISOString does, whatever was spelt before', () => {
  const near = fc.tuple(
    fc.date({ noInvalidDate: true, min: new Date(-8e15), max: new Date(8e15) }),
    fc.array(fc.integer({ min: -1e8, max: 1e8 })),
  );
  fc.assert(
    fc.property(near, ([start, steps]) => {
      const instants = [0, 0, ...steps].map((step) => new Date(start.getTime() + step));
      expect(instants.map(isoText)).toEqual(instants.map((it) => it.toISOString()));
    }),
    { seed: 1 },
  );
  expect(() => isoText(new Date(NaN))).toThrow(RangeError);
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import definition from '../../examples/university/soapgate.config.js';
import { describeEachDatabase } from '../support/databases.js';
import { startService } from '../support/gateway.js';
import { root } from '../support/needs.js';

const schema = readFileSync(join(root, 'examples/university/prisma/schema.prisma'), 'utf8');
const [registrar, southbank] = [{ as: 'registrar' }, { as: 'southbank' }];
const violations = ({ fault }) => [fault.code, ...fault.violation.map(({ path, rule }) => `${path} ${rule}`)];

describeEachDatabase('the University example', (provider) => {
  let university;
  let last = 1000;
  beforeAll(async () => (university = await startService({ schema, definition, provider })));
  afterAll(() => university?.close());

  const register = (fields = {}) =>
    university.result('studentSave', {
      entity: { number: `N${++last}`, firstName: 'Test', lastName: 'Student', ...fields },
    });
  const grade = (studentId, courseCode, points) =>
    university.result('gradeSave', { entity: { studentId, courseCode, points } }, registrar);

  it('runs the call that it suggests, twice to one student', async () => {
    const { operation, input } = definition.demo.call;
    const first = await university.result(operation, input);
    expect(await university.result(operation, input)).toEqual(first);
  });

  it('stores a student with a 64-bit key, an embedded address and a computed name', async () => {
    const student = await register({ address: { street: '1 High St', city: 'York' }, bornOn: '2004-02-29' });
    expect(BigInt(student.id)).toBeGreaterThan(2n ** 53n);
    expect(student).toMatchObject({
      college: 'northgate',
      fullName: 'Test Student',
      address: { city: 'York' },
      bornOn: '2004-02-29',
    });
    expect(university.wsdl).not.toContain('remarks');
    expect(await university.result('studentFindById', { id: student.id })).toEqual(student);
    expect(
      await university.result('studentSave', { entity: { ...student, lastName: 'Other', address: null } }),
    ).toMatchObject({
      fullName: 'Test Other',
      address: null,
      version: '1',
    });
  });

  it('lists every violation of every student in one fault', async () => {
    const valid = { number: 'N9999', firstName: 'a', lastName: 'b' };
    const entity = [
      { ...valid, number: '12', email: 'x', bornOn: '2999-01-01' },
      { ...valid, address: { street: 'x' } },
    ];
    expect(violations(await university.call('studentSaveAll', { entity }))).toEqual([
      'ValidationFailed',
      'entity[0].number pattern',
      'entity[0].email email',
      'entity[0].bornOn past',
      'entity[1].address.city wholeAddress',
    ]);
  });

  it('takes and gives a subtype as xsi:type', async () => {
    const seminar = { $type: 'Seminar', code: 'ART301', title: 'Colour', credits: 2, seatsLeft: 1 };
    expect(violations(await university.call('courseSave', { entity: seminar }, registrar))).toEqual([
      'ValidationFailed',
      'entity.tutor required',
    ]);
    const entity = { ...seminar, tutor: 'Studio', prerequisites: [{ code: 'HIST101' }] };
    expect(await university.result('courseSave', { entity }, registrar)).toMatchObject({
      $type: 'Seminar',
      tutor: 'Studio',
      prerequisites: [{ $type: 'Lecture', hall: 'A' }],
    });
  });

  it('weights a GPA by credits, for its own college only', async () => {
    const { id } = await register();
    expect(await university.result('studentGpa', { id })).toBeUndefined();
    await grade(id, 'MATH101', '3.7');
    await grade(id, 'HIST101', '2.3');
    await grade(id, 'MATH201', null);
    expect(await university.result('studentGpa', { id })).toBe('3.23');
    expect((await university.call('studentGpa', { id }, southbank)).fault.code).toBe('NotFound');
    expect(
      await university.result('gradeFindById', { id: { studentId: id, courseCode: 'HIST101' } }),
    ).toMatchObject({ points: '2.3' });
  });

  it('enrols in the courses that it can, and undoes the others', async () => {
    const { id } = await register();
    const seats = async () => (await university.result('courseFindById', { id: 'MATH201' })).seatsLeft;
    const outcomes = await university.result('studentEnrol', {
      id,
      course: ['MATH201', 'MATH101', 'MATH101', 'NONE'],
    });
    expect(outcomes.map(({ enrolled }) => enrolled)).toEqual(['false', 'true', 'false', 'false']);
    expect([outcomes[0].reason, await seats()]).toEqual(['MATH201 needs a pass in MATH101.', '12']);
    await grade(id, 'MATH101', '3');
    await university.result('studentEnrol', { id, course: ['MATH201'] });
    expect(await seats()).toBe('11');
  });

  it('gives the last seats to no more students than there are seats', async () => {
    const entity = { $type: 'Lecture', code: 'TINY', title: 'Tiny', credits: 1, seatsLeft: 2 };
    await university.result('courseSave', { entity }, registrar);
    const students = await Promise.all(Array.from({ length: 6 }, () => register()));
    const outcomes = await Promise.all(
      students.map(({ id }) => university.result('studentEnrol', { id, course: ['TINY'] })),
    );
    expect(outcomes.flat().filter(({ enrolled }) => enrolled === 'true')).toHaveLength(2);
  });

  it('has the base method on each repository, with that repository’s key', async () => {
    const { id } = await register();
    await grade(id, 'MATH101', '1');
    const missing = { studentId: id, courseCode: 'HIST101' };
    expect(await university.result('courseFindMissing', { id: ['MATH101', 'NONE'] })).toEqual(['NONE']);
    expect(
      await university.result('gradeFindMissing', {
        id: [{ studentId: id, courseCode: 'MATH101' }, missing],
      }),
    ).toEqual([missing]);
    expect(await university.result('studentFindMissing', { id: [id] }, southbank)).toEqual([id]);
  });

  it('hides a student who has left, and restores it with its grades', async () => {
    const { id } = await register();
    await grade(id, 'MATH101', '4');
    expect(await university.result('studentDeleteById', { id })).toMatchObject({ id });
    expect(await university.result('studentFindById', { id })).toBeUndefined();
    expect((await university.call('studentRestoreById', { id }, southbank)).fault.code).toBe('NotFound');
    expect(await university.result('studentRestoreById', { id })).toMatchObject({
      leftAt: null,
      version: '2',
    });
    expect(await university.result('studentGpa', { id })).toBe('4');
    expect(await university.result('studentDeleteAllByIdInBatch', { id: [id, '1'] })).toBe('1');
  });
});

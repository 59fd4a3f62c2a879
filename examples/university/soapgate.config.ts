import { Decimal, defineService, GatewayError, type EntityManager } from 'soapgate';
import type { Schema } from './.soapgate/schema.js';

const passMark = 1;

/** Takes a seat in a course. The lock keeps two colleges from taking the last one. */
async function enrol(entityManager: EntityManager<Schema>, studentId: bigint, code: string): Promise<void> {
  const course = await entityManager.find('Course', code, { lock: true, load: ['prerequisites'] });
  if (!course) throw new GatewayError('NotFound', `There is no course ${code}.`);
  if (course.seatsLeft === 0) throw new GatewayError('Conflict', `${code} is full.`);
  course.seatsLeft--;
  entityManager.persist('Grade', { studentId, courseCode: code });

  const needed = (course.prerequisites ?? []).map((prerequisite) => prerequisite.code);
  const passed = await entityManager.count('Grade', {
    studentId: { equals: studentId },
    courseCode: { in: needed },
    points: { greaterThanOrEqual: String(passMark) },
  });
  if (passed < needed.length)
    throw new GatewayError('Conflict', `${code} needs a pass in ${needed.join(', ')}.`);
}

export default defineService<Schema>({
  name: 'University',
  namespace: 'urn:soapgate:example:university:v1',
  documentation: 'Lets partner colleges register their students, enrol them and follow their grades.',

  baseMethods: {
    findMissing: {
      documentation: 'Gives those of the keys that name no entity.',
      input: { id: ['Key'] },
      output: ['Key'],
      async run({ id }: { id: Schema[keyof Schema]['key'][] }, { entity, entityManager }) {
        const found = await Promise.all(id.map((key) => entityManager.find(entity, key)));
        return id.filter((_, index) => !found[index]);
      },
    },
  },

  repositories: {
    Student: {
      expose: ['full', 'findMissing'],
      owner: 'college',
      key: { strategy: 'timeOrdered' },
      naturalKey: ['college', 'number'],
      version: 'version',
      softDelete: 'leftAt',
      auditing: { createdAt: 'createdAt', modifiedBy: 'modifiedBy' },
      graphs: { transcript: ['grades', 'grades.course'] },
      embedded: { address: ['street', 'city'] },
      fields: {
        number: { pattern: '[A-Z][0-9]{4}', updatable: false },
        firstName: { minLength: 1, length: 60 },
        lastName: { minLength: 1, length: 60 },
        email: { email: true },
        bornOn: { temporal: 'date', past: true },
        remarks: { hidden: true, lob: true },
      },
      computed: {
        fullName: { type: 'string', get: (student) => `${student.firstName} ${student.lastName}` },
      },
      rules: {
        wholeAddress: ({ street, city }) =>
          street && !city ? { field: 'city', message: 'is required with a street' } : undefined,
      },
      methods: {
        gpa: {
          documentation: 'The mean of the graded courses, weighted by their credits; none without a grade.',
          input: { id: 'Key' },
          output: 'decimal?',
          async run({ id }: { id: bigint }, { entityManager }) {
            const student = await entityManager.find('Student', id, { load: ['grades.course'] });
            if (!student) throw new GatewayError('NotFound', 'There is no such student.');
            let [earned, credits] = [new Decimal(0), 0];
            for (const { points, course } of student.grades ?? []) {
              if (points === null || !course) continue;
              earned = earned.plus(Decimal.mul(points, course.credits));
              credits += course.credits;
            }
            return credits === 0 ? null : earned.dividedBy(credits).toDecimalPlaces(2);
          },
        },
        enrol: {
          documentation:
            'Enrols the student in as many of the courses as can be, and says why not in the others.',
          write: true,
          input: { id: 'Key', course: ['string'] },
          output: [{ course: 'string', enrolled: 'boolean', reason: 'string?' }],
          async run({ id, course: codes }: { id: bigint; course: string[] }, { entityManager }) {
            if (!(await entityManager.find('Student', id)))
              throw new GatewayError('NotFound', 'There is no such student.');
            const outcomes = [];
            for (const course of codes) {
              try {
                await entityManager.transactional('nested', () => enrol(entityManager, id, course));
                outcomes.push({ course, enrolled: true });
              } catch (error) {
                if (!(error instanceof GatewayError) || error.code === 'Unavailable') throw error;
                outcomes.push({ course, enrolled: false, reason: error.message });
              }
            }
            return outcomes;
          },
        },
      },
    },
    Course: {
      expose: ['paging', 'findMissing'],
      shared: true,
      graph: ['prerequisites'],
      inheritance: {
        discriminator: 'kind',
        subtypes: { Lecture: { fields: ['hall'] }, Seminar: { fields: ['tutor'] } },
      },
      fields: { credits: { min: 1, max: 30 }, seatsLeft: { min: 0 }, tutor: { required: true } },
    },
    Grade: {
      expose: ['crud', 'findMissing'],
      owner: 'student.college',
      fields: { points: { min: 0, max: 4, precision: 3, scale: 2 } },
    },
  },

  roles: {
    college: {
      operations: { Student: 'all', Course: 'read', Grade: 'read' },
      fields: { Student: { write: ['number', 'firstName', 'lastName', 'email', 'bornOn', 'address'] } },
    },
    registrar: { rows: 'all', operations: 'all' },
  },

  demo: {
    partners: { northgate: 'college', southbank: 'college', registrar: 'registrar' },
    async seed(entityManager) {
      const lecture = { kind: 'Lecture', hall: 'A', seatsLeft: 200 };
      const algebra = entityManager.persist('Course', {
        ...lecture,
        code: 'MATH101',
        title: 'Algebra',
        credits: 6,
      });
      entityManager.persist('Course', { ...lecture, code: 'HIST101', title: 'World History', credits: 3 });
      entityManager.persist('Course', {
        kind: 'Seminar',
        code: 'MATH201',
        title: 'Number Theory',
        credits: 4,
        seatsLeft: 12,
        tutor: 'Faculty of Mathematics',
        prerequisites: [algebra],
      });
      await entityManager.flush();
    },
    call: {
      operation: 'studentUpsert',
      input: { entity: { number: 'N0001', firstName: 'Test', lastName: 'Student' } },
    },
  },
});

import { join } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { createProgram } from '../../src/cli/program.js';
import { settingVariables } from '../../src/server/settings.js';
import { serviceShape } from '../../src/service/definition.js';
import { root } from '../support/needs.js';

function exportedNames() {
  const file = ts.createSourceFile('index.ts', ts.sys.readFile(join(root, 'src/index.ts')), 'ES2023');
  return file.statements.flatMap(({ isTypeOnly, exportClause }) =>
    exportClause.elements.map(({ name }) => `${isTypeOnly ? 'type ' : ''}${name.text}`),
  );
}

/** Each key's path and each of an enum's values; `*` stands for a name that the user picks. */
function keysOf(shape, path, within = []) {
  if (!(shape instanceof z.ZodType) || within.includes(shape)) return [];
  const { def } = shape;
  const inner = (it, at = path) => keysOf(it, at, [...within, shape]);
  if (def.type === 'enum') return shape.options.map((value) => `${path} = ${value}`);
  if (def.type === 'literal') return def.values.map((value) => `${path} = ${value}`);
  if (def.type === 'record') return inner(def.valueType, `${path}.*`);
  if (def.type === 'lazy')
    return within.some((it) => it.def.getter === def.getter) ? [] : inner(def.getter());
  if (def.type === 'object') {
    return Object.entries(def.shape).flatMap(([key, it]) => [
      `${path}.${key}`,
      ...inner(it, `${path}.${key}`),
    ]);
  }
  return [def.innerType, def.element, def.in, def.out, def.options, def.items]
    .flat()
    .flatMap((it) => inner(it));
}

function flagsOf(command, parents = '') {
  const name = parents + command.name();
  const operands = command.registeredArguments.map((it) =>
    it.required ? ` <${it.name()}>` : ` [${it.name()}]`,
  );
  return [
    name + operands.join(''),
    ...command.options.map(({ flags }) => `${name} ${flags}`),
    ...command.commands.flatMap((child) => flagsOf(child, `${name} `)),
  ];
}

it('has the exports, keys, settings and flags in surface.txt: a later release may only add lines', async () => {
  const sections = {
    Exports: exportedNames(),
    Definition: keysOf(serviceShape, '').map((path) => path.slice(1)),
    Settings: Object.values(settingVariables).flatMap(({ variable, secret, shape }) => [
      variable,
      ...(secret ? [`${variable}_FILE`] : []),
      ...keysOf(shape, variable),
    ]),
    Commands: flagsOf(await createProgram()),
  };
  const text = Object.entries(sections)
    .map(([heading, lines]) => `# ${heading}\n${[...new Set(lines)].sort().join('\n')}\n`)
    .join('\n');
  await expect(text).toMatchFileSnapshot('surface.txt');
});

import fc from 'fast-check';

/** JPQL about things that is mostly well typed. In a template, `<text>` stands for any text, and so on. */
// prettier-ignore
const grammar = {
  text: [['t.text', 't.word', 't.box.text', "'a'", "'É'", "''", "'%'", ':text'], ['LOWER(<text>)', 'UPPER(t.word)', '(<text> || <text>)', 'CONCAT(<text>, <int>)', 'SUBSTRING(<text>, <int>, <int>)', 'LEFT(<text>, <int>)', 'RIGHT(<text>, <int>)', 'TRIM(<text>)', "TRIM(TRAILING 'b' FROM <text>)", 'REPLACE(<text>, <text>, <text>)', 'COALESCE(t.text, <text>)', 'NULLIF(t.word, <text>)', 'CASE WHEN <test> THEN t.text ELSE <text> END', '(SELECT MAX(p.text) FROM t.parts p)']],
  int: [['t.id', 't.boxId', '0', '2', '-3', ':int'], ['(<int> + <int>)', '(<int> * <int>)', '(<int> / <int>)', 'MOD(<int>, <int>)', 'ABS(<int>)', 'SIGN(<decimal>)', 'LENGTH(<text>)', 'LOCATE(<text>, <text>)', 'LOCATE(<text>, <text>, <int>)', 'SIZE(t.parts)', 'YEAR(t.at)', 'SECOND(t.at)', 'CASE t.size WHEN SMALL THEN <int> END', '(SELECT SUM(p.rank) FROM t.parts p)']],
  decimal: [['t.price', '0.1', '2.50', ':decimal'], ['(<decimal> + <decimal>)', '(<decimal> - <int>)', '(<decimal> * 3)', '(<decimal> / <int>)', 'ROUND(<decimal>, 1)', 'FLOOR(<decimal>)', 'CEILING(<decimal>)', 'ABS(<decimal>)', 'COALESCE(t.price, <int>)']],
  other: [['t.flag', 't.size', 't.at', 't.big', 't.ratio', 't.count'], ['EXTRACT(DATE FROM t.at)', 'COALESCE(t.size, Size.LARGE)', 'COALESCE(t.flag, TRUE)', 'COALESCE(t.at, :at)', 'ABS(t.count)', '(t.count - 1)', '(t.ratio * 2)', 'CASE WHEN <test> THEN t.size END']],
  value: [['<text>', '<int>', '<decimal>', '<other>'], []],
  is: [['=', '<>', '<', '>='], []],
  test: [['t.flag', 't.box IS NULL', 't.parts IS NOT EMPTY', 't.size <is> MEDIUM', 't.size IN (SMALL, LARGE)', 't.at <is> :at', "t.at <is> {d '2021-01-01'}", 't.word IN :words'], ['<text> <is> <text>', '<int> <is> <int>', '<decimal> <is> <decimal>', '<decimal> BETWEEN <int> AND <decimal>', '<text> LIKE <text>', '<value> IS NULL', 'NOT (<test>)', '(<test> AND <test>)', '(<test> OR <test>)', '<text> <is> ALL (SELECT p.text FROM t.parts p)', '<int> <is> ANY (SELECT p.rank FROM t.parts p)', '<text> NOT IN (SELECT b.text FROM Box b)', 't.size <is> ALL (SELECT u.size FROM Thing u WHERE u.box = t.box)', 'EXISTS (SELECT p FROM Part p WHERE p.thing = t AND p.text <is> <text>)']],
  total: [['COUNT(t)', 'COUNT(DISTINCT <value>)', 'SUM(<decimal>)', 'SUM(DISTINCT <int>)', 'AVG(<decimal>)', 'MIN(<text>)', 'MAX(<decimal>)', 'MAX(t.at)'], []],
  query: [['SELECT t.id, <value> FROM Thing t WHERE <test>', 'SELECT t FROM Thing t WHERE <test> ORDER BY <value> DESC', 'SELECT DISTINCT <value> FROM Thing t', 'SELECT <total>, <total> FROM Thing t WHERE <test>', 'SELECT <value> AS k, <total> AS v FROM Thing t GROUP BY k HAVING COUNT(t) > 1 ORDER BY v NULLS LAST', "SELECT COUNT(t) FROM Thing t GROUP BY YEAR(t.at), LOWER(t.text), t.size HAVING YEAR(t.at) <is> 2021 OR LOWER(t.text) <is> 'a' OR t.size <is> MEDIUM", "SELECT CASE WHEN t.at <is> {d '2021-01-01'} THEN 'é' WHEN t.text <is> 'É' THEN t.word END AS k, <total> FROM Thing t GROUP BY k", 'SELECT t.id, q FROM Thing t LEFT JOIN t.parts q ON q.rank <is> 2 WHERE <test>'], []],
};

export const parameterTypes = new Map(
  Object.entries({ text: 'string', int: 'int', decimal: 'decimal', at: 'dateTime' }).map(([name, scalar]) => [
    name,
    { scalar },
  ]),
);
export const args = {
  text: 'a',
  int: 3,
  decimal: '0.3',
  at: new Date('2021-01-01T00:00:00Z'),
  words: ['a', 'bc'],
};

export const randomJpql = fc.noShrink(
  fc.infiniteStream(fc.noBias(fc.nat(1_000_000))).map((numbers) => {
    const expand = (kind, depth) => {
      const choices = depth > 3 ? grammar[kind][0] : grammar[kind].flat();
      return choices[numbers.next().value % choices.length].replace(/<(\w+)>/g, (_, inner) =>
        expand(inner, depth + 1),
      );
    };
    return expand('query', 0);
  }),
);

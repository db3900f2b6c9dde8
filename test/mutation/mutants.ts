// Every small change that the run tries on one source file.
import { parseAst } from 'rolldown/parseAst';

export interface Mutant {
  /** `name: before => after`, where the name is that of the function, guard or event around it. */
  readonly title: string;
  readonly line: number;
  readonly source: string;
}

const OPERATORS = {
  '===': ['!=='],
  '!==': ['==='],
  '<': ['<=', '>='],
  '<=': ['<', '>'],
  '>': ['>=', '<='],
  '>=': ['>', '<'],
  '+': ['-'],
  '-': ['+'],
  '*': ['/'],
  '/': ['*'],
  '**': ['*'],
};
const METHODS = { min: 'max', max: 'min', some: 'every', every: 'some', find: 'at' };

const keyOf = (node) => node?.key?.name;

/** Types, prose and assertions have no behaviour to change. */
const isInert = (node) =>
  /^(Import|TS(Type|Interface))/.test(node.type) ||
  node.consequent?.type === 'ThrowStatement' ||
  Boolean(node.source) ||
  ['description', 'types'].includes(keyOf(node)) ||
  node.callee?.name === 'assertEvent';

/** The replacements for one node, as `[node, text]`. `''` takes it out of its list. */
function changes(node, [parent, grandparent], text, isChart) {
  const force = (test) => ['true', 'false'].map((value) => [test, value]);
  switch (node.type) {
    case 'ArrayExpression':
      return node.elements.map((element) => [element, '']);
    case 'ObjectExpression':
      return isChart
        ? node.properties.filter((each) => !isInert(each)).map((each) => [each, ''])
        : [];
    case 'Property': {
      const group = keyOf(grandparent) ?? grandparent?.id?.name;
      const becomes = (...values) => values.map((value) => [node, `${keyOf(node)}: ${value}`]);
      if (isChart) return [];
      if (group === 'guards') return becomes('() => true', '() => false');
      if (group === 'actions') return becomes('() => {}');
      return [];
    }
    case 'BinaryExpression':
      return (OPERATORS[node.operator] ?? []).map((operator) => [
        node,
        `(${text(node.left)}) ${operator} (${text(node.right)})`,
      ]);
    case 'LogicalExpression':
      return [node.left, node.right].map((side) => [node, `(${text(side)})`]);
    case 'ConditionalExpression':
    case 'IfStatement':
      return force(node.test);
    case 'UnaryExpression':
      return node.operator === 'typeof' ? [] : [[node, text(node.argument)]];
    case 'MemberExpression':
      return Object.hasOwn(METHODS, node.property.name)
        ? [[node.property, METHODS[node.property.name]]]
        : [];
    case 'Literal':
      if (typeof node.value === 'boolean') return [[node, String(!node.value)]];
      if (typeof node.value === 'number') return [[node, String(node.value + 1)]];
      // A wrong name in a statechart only makes XState throw.
      return typeof node.value === 'string' && !isChart && parent.key !== node
        ? [[node, "'mutant'"]]
        : [];
    default:
      return [];
  }
}

const short = (code) => {
  const line = code.replace(/\s+/g, ' ');
  return line.length > 90 ? `${line.slice(0, 45)}…${line.slice(-44)}` : line;
};

/** `isChart`: the file is a statechart, where any part of a transition can be left out. */
export function mutantsOf(source: string, isChart: boolean): Mutant[] {
  const text = ({ start, end }) => source.slice(start, end);
  const mutants = [];
  const seen = new Map();
  const visit = (node, ancestors) => {
    if (isInert(node)) return;
    const names = [node, ...ancestors]
      .map((each) => keyOf(each) ?? each.id?.name)
      .filter((name) => name && !['on', 'states', 'actions', 'guards'].includes(name));
    const where = names.slice(0, 2).reverse().join('.');
    for (const [target, after] of changes(node, ancestors, text, isChart)) {
      const rest = source.slice(target.end);
      const title = `${where}: ${short(text(target))} => ${short(after) || 'nothing'}`;
      seen.set(title, (seen.get(title) ?? 0) + 1);
      mutants.push({
        title: seen.get(title) > 1 ? `${title} #${seen.get(title)}` : title,
        line: source.slice(0, target.start).split('\n').length,
        source: source.slice(0, target.start) + after + (after ? rest : rest.replace(/^\s*,/, '')),
      });
    }
    for (const child of Object.values(node).flat()) {
      if (typeof child?.type === 'string') visit(child, [node, ...ancestors]);
    }
  };
  visit(parseAst(source, { lang: 'ts' }), []);
  return mutants;
}

// Jest's environment for Node, with two savings. Jest loads TypeORM and the library anew for each test file, and
// throws them away a second or two later.
const v8 = require('node:v8');
const vm = require('node:vm');

// Optimizing such short-lived code costs more than it saves. A long run of the generated tests is the exception.
if (!process.env.PROPERTY_CASES) v8.setFlagsFromString('--no-opt');

const { compileFunction } = vm;
const scripts = new Map();

/** Compiles each module once per process. Each test file still runs it anew, and so shares no state with another. */
function compileOnce(source, parameters, options) {
  if (!options?.parsingContext) return compileFunction(source, parameters, options);
  const { filename, parsingContext } = options;
  const head = `(function (${parameters}) {`;
  const code = `${head}${source}\n})`;
  if (scripts.get(filename)?.code !== code)
    scripts.set(filename, { code, script: new vm.Script(code, { filename, columnOffset: -head.length }) });
  return scripts.get(filename).script.runInContext(parsingContext);
}

// Under --experimental-vm-modules, jest ties each module's `import()` to one test file, so none can be shared.
if (!vm.SourceTextModule) vm.compileFunction = compileOnce;

module.exports = require('jest-environment-node');

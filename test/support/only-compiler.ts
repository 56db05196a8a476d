// Runs a test file with every plan compiled at once, and fails a test whose JSON the navigator wrote.
import { navigator } from '../../src/navigator/navigator';

jest.mock('../../src/calls/options/choose-engine', () => {
  const { engineFor } = jest.requireActual('../../src/calls/options/choose-engine');
  return { engineFor: (planner, compile) => engineFor(planner, compile, 0) };
});

const { writeMembers } = navigator;
let interpreted = [];

navigator.writeMembers = (frame) => {
  if (frame.run.visitor === frame.run.call.plainVisitor) interpreted.push(frame.plan.model.name);
  return writeMembers(frame);
};

afterEach(() => {
  const classes = interpreted;
  interpreted = [];
  expect(classes).toEqual([]);
});

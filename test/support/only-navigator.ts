// Runs a test file with `compile: false` in every serializer.
jest.mock('../../src/calls/choose-engine', () => {
  const { engineFor } = jest.requireActual('../../src/calls/choose-engine');
  return { engineFor: (planner) => engineFor(planner, false) };
});

// Runs a test file with `compile: false` in every serializer.
jest.mock('../../src/calls/options/choose-engine', () => {
  const { engineFor } = jest.requireActual('../../src/calls/options/choose-engine');
  return { engineFor: (planner) => engineFor(planner, false) };
});

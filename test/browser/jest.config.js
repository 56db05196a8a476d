const { transform } = require('../../jest.config').projects[0];

module.exports = { transform, testTimeout: 60_000 };

// Bundles an app with class-transformer inside and this library outside.
const webpack = require('webpack');

const config = {
  mode: 'production',
  target: 'node',
  entry: './split-storage.mjs',
  externals: { 'typeorm-serializer': 'commonjs typeorm-serializer' },
  module: { rules: [{ resolve: { fullySpecified: false } }] },
  output: { path: __dirname, filename: 'webpacked.cjs' },
};

webpack(config, (error, stats) => {
  if (error || stats.hasErrors()) throw error ?? new Error(stats.toString());
});

import Ajv from 'ajv';
import Ajv2020 from 'ajv/dist/2020';
import addFormats from 'ajv-formats';

/** A check of data against a schema of either dialect, which gives the faults as text, or '' if there are none. */
export function validatorOf(schema, options = {}) {
  const ajv = addFormats(
    new (schema.$schema ? Ajv2020 : Ajv)({ strict: true, validateSchema: false, ...options }),
  );
  const validate = ajv.compile(schema);
  return (data) => (validate(data) ? '' : ajv.errorsText(validate.errors));
}

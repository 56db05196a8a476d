/** An instance of a class with these values. */
export function make(Class, values = {}) {
  return Object.assign(new Class(), values);
}

/** The error that `work` throws. */
export function thrownBy(work) {
  try {
    work();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown.');
}

/** The error that a promise rejects with. */
export function rejectionOf(promise) {
  return promise.then(
    () => Promise.reject(new Error('Nothing was rejected.')),
    (error) => error,
  );
}

export function deepFreeze(value) {
  if (typeof value !== 'object' || value === null || Object.isFrozen(value) || ArrayBuffer.isView(value))
    return value;
  Object.freeze(value);
  Object.values(value).forEach(deepFreeze);
  return value;
}

export const range = (length, item = (n) => n) => Array.from({ length }, (_, index) => item(index + 1));

/** The issues of the InputError that `work` throws, each as its path and code. */
export function issuesOf(work) {
  const error = thrownBy(work);
  if (!error.issues) throw error;
  return error.issues.map(({ path, code }) => `${path} ${code}`.trim());
}

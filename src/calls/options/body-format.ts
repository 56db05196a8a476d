import type { DeserializeOptions } from '../../contract/input';
import { invalidOption } from '../../errors/serializer-error';

const FORM = /^(application\/x-www-form-urlencoded|multipart\/form-data)\b/i;
const XML = /^(application|text)\/([\w.-]+\+)?xml\b/i;

/** The format to read a body in. Under `'auto'`, a content type that is neither a form's nor XML's means JSON. */
export function bodyFormatOf({
  format = 'json',
  contentType,
}: Pick<DeserializeOptions, 'format' | 'contentType'>): 'json' | 'form' | 'xml' {
  if (format === 'auto')
    return FORM.test(contentType ?? '') ? 'form' : XML.test(contentType ?? '') ? 'xml' : 'json';
  if (contentType !== undefined) throw invalidOption(`The option "contentType" needs format: 'auto'.`);
  return format;
}

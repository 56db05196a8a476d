// The rules of XML that writing and reading share.

import type { PropertyMetadata } from './metadata';

export const XML_NAMESPACE = 'http://www.w3.org/XML/1998/namespace';
export const XMLNS_NAMESPACE = 'http://www.w3.org/2000/xmlns/';
export const XSI_NAMESPACE = 'http://www.w3.org/2001/XMLSchema-instance';

/** The names of the root and of a list's items, unless a decorator gives others. */
export const ROOT = 'result';
export const ENTRY = 'entry';

const NAME_START =
  'A-Z_a-z\\u00C0-\\u00D6\\u00D8-\\u00F6\\u00F8-\\u02FF\\u0370-\\u037D\\u037F-\\u1FFF\\u3001-\\uD7FF';
const NAME = new RegExp(`^[${NAME_START}][${NAME_START}\\d.-]*$`);

/** Whether text can name an element, an attribute or a prefix. */
export function isXmlName(text: string): boolean {
  return NAME.test(text);
}

/** The name of the items of a member's list. */
export function entryNameOf(property: PropertyMetadata | undefined): string {
  return (property?.xml?.kind === 'list' && property.xml.entry) || ENTRY;
}

/** A member in a namespace may have a key such as `atom:link`, to tell it from a `link` outside of that namespace. */
export function localNameOf(key: string): string {
  return key.slice(key.indexOf(':') + 1);
}

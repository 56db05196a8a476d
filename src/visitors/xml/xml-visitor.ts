import type { ClassMetadata } from '../../contract/metadata';
import { ROOT } from '../../contract/xml';
import type { Visitor, Position } from '../visitor';
import { type XmlNode, XmlWriter } from './xml-writer';

const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

/**
 * Writes XML. It uses only what any visitor is given. It keeps the values as a tree until the root, or an item of the
 * root list, is complete, since an element's prefix and indentation depend on the elements around it.
 */
export class XmlVisitor implements Visitor<XmlNode> {
  private readonly writer: XmlWriter;

  constructor(private readonly indent: string) {
    this.writer = new XmlWriter(indent);
  }

  scalar(value: string | number | boolean | null, at: Position): XmlNode {
    return { at, value, inner: undefined, metadata: undefined, isList: false };
  }

  list(items: XmlNode[], at: Position): XmlNode {
    return { at, value: undefined, inner: items, metadata: undefined, isList: true };
  }

  object(members: XmlNode[], at: Position, metadata: ClassMetadata | undefined): XmlNode {
    const node = { at, value: undefined, inner: members, metadata, isList: false };
    const isItemOfRoot = at.key === undefined && at.parent !== undefined && at.parent.parent === undefined;
    return isItemOfRoot ? { ...node, inner: undefined, written: this.writer.itemOfRoot(node) } : node;
  }

  finish(root: XmlNode): string {
    return DECLARATION + this.writer.root(root);
  }

  streamItem(item: XmlNode, index: number): string {
    return (index === 0 ? `${DECLARATION}<${ROOT}>` : '') + this.writer.itemOfRoot(item);
  }

  streamEnd(count: number): string {
    return count === 0 ? `${DECLARATION}<${ROOT}/>` : `${this.indent && '\n'}</${ROOT}>`;
  }
}

import { once } from '../contract/memo';
import type { ClassMetadata } from '../contract/metadata';
import type { Encoding, Format, Pass } from './encoder';
import { FormatVisitor, runFormat } from './format-visitor';
import type { Visitor, Position } from './visitor';

type StreamingVisitor = Visitor<unknown> & Required<Pick<Visitor<unknown>, 'streamItem'>>;

/** The format that a `Visitor` writes. `makeVisitor` is called once per result or stream. */
export function formatOfVisitor(
  name: string,
  mediaType: string,
  makeVisitor: (encoding: Encoding) => Visitor<unknown>,
): Format {
  const passOf = (visitorOf: () => Visitor<unknown>, { plainVisitor }: Encoding): Pass => {
    const visitor = new FormatVisitor(name, visitorOf, plainVisitor);
    return { visitor, textOf: (result) => visitor.finish(result) };
  };
  return {
    mediaType,
    whole: (encoding) =>
      passOf(
        once(() => makeVisitor(encoding)),
        encoding,
      ),
    list(encoding) {
      const visitor = runFormat(name, () => makeVisitor(encoding));
      if (!visitor.streamItem) return undefined;
      const framing = new Framing(visitor as StreamingVisitor);
      return {
        batch: () => passOf(() => framing, encoding),
        end: () => runFormat(name, () => framing.end()),
      };
    },
  };
}

/** Stands before a visitor in a stream. The root list of each batch becomes the text of its items. */
class Framing implements Visitor<unknown> {
  private count = 0;

  constructor(private readonly visitor: StreamingVisitor) {}

  scalar(value: string | number | boolean | null, at: Position): unknown {
    return this.visitor.scalar(value, at);
  }

  object(members: unknown[], at: Position, metadata: ClassMetadata | undefined): unknown {
    return this.visitor.object(members, at, metadata);
  }

  list(items: unknown[], at: Position): unknown {
    if (at.parent) return this.visitor.list(items, at);
    return items.map((item) => this.start() + asText(this.visitor.streamItem(item, this.count++))).join('');
  }

  finish(text: unknown): string {
    return text as string;
  }

  end(): string {
    return this.start() + (this.visitor.streamEnd ? asText(this.visitor.streamEnd(this.count)) : '');
  }

  private start(): string {
    return this.count === 0 && this.visitor.streamStart ? asText(this.visitor.streamStart()) : '';
  }
}

function asText(text: unknown): string {
  if (typeof text === 'string') return text;
  throw new TypeError('streamStart, streamItem and streamEnd must each give text.');
}

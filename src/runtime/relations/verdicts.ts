import { remember } from '../../contract/memo';
import { type Dictionary, setValueAt, valueAt } from '../../contract/objects';
import { isSerializerError, type SerializerError } from '../../errors/serializer-error';
import type { ClassModel } from '../../metadata/model';
import { originalOf } from '../../metadata/stand-in';
import { textOfId } from '../../orm/mapping/id-text';
import { nameOf, type Target } from '../../orm/mapping/target';
import { type Database, queryFailed } from '../../orm/query/send';
import { exactKeyOf, keepExactKey } from '../../orm/rows/stored-keys';
import { verdictOn } from '../../orm/rows/visible-marks';
import type { RowRulesOfCall } from './row-rules';

/** Asks the database about rows of one entity, and marks them. */
type Judge = (rows: readonly object[], entity: Target, database: Database | undefined) => Promise<void>;

/** The questions about the rows of one entity in one database. */
interface Questions {
  readonly entity: Target;
  readonly database: Database | undefined;
  /**
   * For each id, an object that has only that key. The answer is noted on it, and not on the user's entity, which other
   * calls may share. All rows that lack their key are under `undefined`.
   */
  readonly byKey: Map<string | undefined, object>;
  unasked: object[];
  /** Why they cannot be asked, such as a `where` that throws. That fails the call only if an answer is needed. */
  failure?: SerializerError;
}

/** What the database has told one call about rows that the user loaded: whether each passes its `@Visible`. */
export class Verdicts {
  /** How often questions have been sent. */
  round = 0;
  private readonly questions: Questions[] = [];
  private asking: Promise<boolean> | undefined;

  constructor(
    readonly rules: RowRulesOfCall,
    private readonly judge: Judge,
  ) {}

  get hasUnasked(): boolean {
    return this.questions.some(({ unasked }) => unasked.length > 0);
  }

  /**
   * Whether a row is visible, or why the database cannot tell. One without its key is hidden. If there is no answer yet,
   * it gives `undefined`, and the next `ask` gets one.
   */
  on(
    row: Dictionary,
    model: ClassModel,
    database: Database | undefined,
  ): boolean | SerializerError | undefined {
    const values = model.key.map(({ path }) => valueAt(row, path));
    const questions = this.questionsAbout(model.mapping?.entity as Target, database);
    if (questions.failure) return questions.failure;

    const exactKey = exactKeyOf(originalOf(row));
    const lacksKey = values.some((value) => value === undefined || value === null);
    const id = lacksKey ? undefined : textOfId(exactKey ?? values, model.key);
    const key = remember(questions.byKey, id, () => {
      const made: Dictionary = {};
      model.key.forEach(({ path }, index) => setValueAt(made, path, values[index]));
      if (!lacksKey) keepExactKey(made, exactKey);
      questions.unasked.push(made);
      return made;
    });
    return verdictOn(key, this.rules.viewer);
  }

  /** Sends the open questions, after any that are on their way. Gives whether there were some. */
  ask(): Promise<boolean> {
    return (this.asking = Promise.resolve(this.asking).then(() => this.askNow()));
  }

  private async askNow(): Promise<boolean> {
    const open = this.questions.filter(({ unasked }) => unasked.length > 0);
    this.round++;
    for (const questions of open) {
      const { entity, database, unasked } = questions;
      questions.unasked = [];
      try {
        await this.judge(unasked, entity, database);
      } catch (error) {
        if (!isSerializerError(error))
          throw queryFailed(error, `The query for the @Visible of ${nameOf(entity)}`);
        questions.failure = error;
      }
    }
    return open.length > 0;
  }

  private questionsAbout(entity: Target, database: Database | undefined): Questions {
    let questions = this.questions.find((each) => each.entity === entity && each.database === database);
    if (!questions) this.questions.push((questions = { entity, database, byKey: new Map(), unasked: [] }));
    return questions;
  }
}

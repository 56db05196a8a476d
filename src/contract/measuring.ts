/** The aggregates that are made of a column's values. */
export type Measuring = 'sum' | 'average' | 'lowest' | 'highest';

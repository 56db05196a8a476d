/** Ends a command with a message that says what to do. */
export class Failure extends Error {}

/** The arguments were wrong, so nothing was done. */
export class UsageFailure extends Failure {}

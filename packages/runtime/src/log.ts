import type { Config } from "@apnk/config";
import { destination, type Logger, pino, stdTimeFunctions } from "pino";

export type Log = Logger;

interface LoggedError {
  message: string;
  code?: unknown;
  stack?: string | undefined;
  cause?: LoggedError | undefined;
}

/** JSON lines on standard error, which leaves standard output to what a command prints. */
export function createLog(config: Config): Log {
  return pino(
    {
      level: config.log.level,
      base: { node: config.address },
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: describeError },
    },
    destination({ fd: 2, sync: true }),
  );
}

/** Client libraries hang their options, passwords included, on their errors; so only these fields are taken. */
function describeError(error: unknown): LoggedError {
  if (!(error instanceof Error)) return { message: String(error) };
  const { message, code, cause, stack } = error as NodeJS.ErrnoException;
  const isBug = error instanceof TypeError || error instanceof RangeError;
  return {
    message,
    code,
    stack: isBug ? stack : undefined,
    cause: cause === undefined ? undefined : describeError(cause),
  };
}

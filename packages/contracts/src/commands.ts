import { type Command, CommandState } from "../generated/index.apnk.v1.ts";

const ENDS: readonly CommandState[] = [
  CommandState.COMMAND_STATE_SUCCEEDED,
  CommandState.COMMAND_STATE_FAILED,
  CommandState.COMMAND_STATE_EXPIRED,
  CommandState.COMMAND_STATE_CANCELLED,
];

export function hasCommandEnded({ state }: Command): boolean {
  return ENDS.includes(state);
}

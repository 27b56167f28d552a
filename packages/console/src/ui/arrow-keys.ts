import type { JSX } from "preact";

const STEPS: Readonly<Record<string, number>> = { ArrowDown: 1, ArrowUp: -1 };

/** Up and Down move the focus among the elements inside that are marked `data-stop`, so a list is one Tab stop. */
export function moveByArrows(event: JSX.TargetedKeyboardEvent<HTMLElement>): void {
  const step = STEPS[event.key];
  if (step === undefined) return;
  event.preventDefault();
  const stops = [...event.currentTarget.querySelectorAll<HTMLElement>("[data-stop]")];
  stops[stops.indexOf(event.target as HTMLElement) + step]?.focus();
}

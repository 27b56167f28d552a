import type * as v1 from "@apnk/contracts/v1";
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Call } from "../../live/calls.ts";
import { Badge, type Tone } from "../../ui/states.tsx";
import { useWords } from "../../words/words.ts";

const TONES: Partial<Record<v1.EcallState, Tone>> = {
  ECALL_STATE_WAITING: "bad",
  ECALL_STATE_DELIVERING: "warn",
  ECALL_STATE_NO_GATEWAY: "warn",
  ECALL_STATE_PASSING: "warn",
  ECALL_STATE_ACCEPTED: "info",
  ECALL_STATE_HANDED_OVER: "info",
  ECALL_STATE_COMPLETED: "good",
};

export function CallState({ call: { state, alarm } }: { call: Call }): JSX.Element {
  const { t } = useWords();
  return alarm ? (
    <Badge tone="bad">{t("call.byVoice")}</Badge>
  ) : (
    <Badge tone={TONES[state] ?? "plain"}>{t(state)}</Badge>
  );
}

export function Countdown({ deadline }: { deadline: string }): JSX.Element {
  const { t, duration } = useWords();
  const [nowMs, setNowMs] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNowMs(Date.now()), 1000);
    return () => clearInterval(timer);
  }, []);
  return (
    <span aria-live="off">
      {t("call.countdown", { time: duration((Date.parse(deadline) - nowMs) / 1000) })}
    </span>
  );
}

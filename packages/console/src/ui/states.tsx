import type { ComponentChildren, JSX } from "preact";
import type { Failure } from "../api/failure.ts";
import { useWords } from "../words/words.ts";
import type { Query } from "./use-query.ts";

export type Tone = "good" | "warn" | "bad" | "info" | "plain";

interface Toned {
  tone: Tone;
  children: ComponentChildren;
}

export function Badge({ tone, children }: Toned): JSX.Element {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function Notice({ tone, children }: Toned): JSX.Element {
  return (
    <div class={`notice ${tone}`} role={tone === "bad" ? "alert" : "status"}>
      {children}
    </div>
  );
}

/** Says that there is nothing here, and in its children what to do about it. */
export function Empty({ title, children }: { title: string; children: ComponentChildren }): JSX.Element {
  return (
    <div class="empty">
      <strong>{title}</strong>
      <p>{children}</p>
    </div>
  );
}

export function Loading(): JSX.Element {
  return (
    <div class="empty loading" role="status">
      {useWords().t("loading.long")}
    </div>
  );
}

/** The node's own words, which are English. They go below ours, for the particulars. */
export function Detail({ text }: { text: string }): JSX.Element | null {
  return text === "" ? null : <small lang="en">{text}</small>;
}

interface ProblemProps {
  failure: Failure | undefined;
  onRetry?: () => void;
}

/** What went wrong, and what to do. */
export function Problem({ failure, onRetry }: ProblemProps): JSX.Element | null {
  const { t, code } = useWords();
  if (!failure) return null;
  return (
    <Notice tone="bad">
      <div class="grow">
        {code("failure", failure.status, t("failure.INTERNAL"))}
        <Detail text={failure.message} />
      </div>
      {onRetry && (
        <button type="button" onClick={onRetry}>
          {t("retry")}
        </button>
      )}
    </Notice>
  );
}

interface LoadedProps<Data> {
  query: Query<Data>;
  children(data: Data): ComponentChildren;
}

export function Loaded<Data>({ query: { data, failure, reload }, children }: LoadedProps<Data>): JSX.Element {
  return (
    <>
      <Problem failure={failure} onRetry={reload} />
      {data === undefined ? !failure && <Loading /> : children(data)}
    </>
  );
}

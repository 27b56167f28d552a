import type * as v1 from "@apnk/contracts/v1";
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Failure } from "../../api/failure.ts";
import type { Json } from "../../api/methods.ts";
import { persist } from "../../api/persist.ts";
import { useSession } from "../../shell/session.ts";
import { dotted } from "../../ui/layout.tsx";
import { Badge, Empty, Loading, Problem, type Tone } from "../../ui/states.tsx";
import { useWords, type Words } from "../../words/words.ts";

const MOST_ENTRIES = 300;

type Entry = Json<v1.LogEntry> & { key: number };

const TONES: Partial<Record<v1.EntryKind, Tone>> = {
  ENTRY_KIND_RECEIVED: "info",
  ENTRY_KIND_LOGGED_IN: "good",
  ENTRY_KIND_PROBLEM: "bad",
  ENTRY_KIND_CLOSED: "warn",
  ENTRY_KIND_DROPPED: "warn",
};

export function FramesTab({ unit: { id: unitId } }: { unit: { id: string } }): JSX.Element {
  const { t } = useWords();
  const { api } = useSession();
  const [entries, setEntries] = useState<Entry[]>([]);
  const [frozen, setFrozen] = useState<Entry[]>();
  const [link, setLink] = useState<{ isOpen?: true; failure?: Failure }>({});

  useEffect(() => {
    const ending = new AbortController();
    const listen = (): Promise<never> =>
      api.stream("tailFrames", { unitId }, ending.signal, {
        opened: () => setLink({ isOpen: true }),
        received: (entry) =>
          setEntries((earlier) => [
            { ...entry, key: (earlier[0]?.key ?? 0) + 1 },
            ...earlier.slice(0, MOST_ENTRIES - 1),
          ]),
      });
    persist(ending.signal, listen, (failure) => setLink({ failure }));
    return () => ending.abort();
  }, [api, unitId]);

  const shown = frozen ?? entries;
  return (
    <>
      <div class="toolbar">
        <button type="button" onClick={() => setFrozen(frozen ? undefined : entries)}>
          {t(frozen ? "resume" : "pause")}
        </button>
        <span class="muted">{t(frozen ? "frames.paused" : "frames.about", { count: MOST_ENTRIES })}</span>
      </div>
      <div class="page-body">
        <Problem failure={link.failure} />
        {shown.length > 0 ? (
          <div class="card frames">
            {shown.map((entry) => (
              // What is being read must not slide away.
              <Frame key={entry.key} entry={entry} onOpen={() => setFrozen(shown)} />
            ))}
          </div>
        ) : link.isOpen ? (
          <Empty title={t("frames.none")}>{t("frames.none.next")}</Empty>
        ) : (
          !link.failure && <Loading />
        )}
      </div>
    </>
  );
}

/** Of a packet, that is its first line and the kinds of its subrecords. */
function headlineOf({ kind, text, reason, refusal, dropped }: Entry, { t, code }: Words): string {
  if (kind === "ENTRY_KIND_CONNECTED" || kind === "ENTRY_KIND_LOGGED_IN") return "";
  if (kind === "ENTRY_KIND_DROPPED") return t("frames.dropped", { count: dropped });
  if (refusal) return t("frames.refused", { reason: t(refusal) });
  if (kind === "ENTRY_KIND_CLOSED") return code("reason", reason, text);
  return dotted(text.split("\n")[0], [...new Set(text.match(/\w+(?= \(type \d+\))/g))].join(", "));
}

function Frame({ entry, onOpen }: { entry: Entry; onOpen(): void }): JSX.Element {
  const words = useWords();
  const { t, clock } = words;
  const { time, kind, text, hex, remoteAddress } = entry;
  return (
    <details onToggle={(event) => event.currentTarget.open && onOpen()}>
      <summary>
        <time>{clock(time)}</time>
        <span>
          <Badge tone={TONES[kind] ?? "plain"}>{t(kind)}</Badge>
        </span>
        <code>{headlineOf(entry, words)}</code>
        <span class="muted">{remoteAddress}</span>
      </summary>
      <pre lang="en">{text}</pre>
      {hex && <pre class="muted">{hex}</pre>}
    </details>
  );
}

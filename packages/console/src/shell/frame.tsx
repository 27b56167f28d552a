import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { UNREACHABLE } from "../api/failure.ts";
import type { Method } from "../api/methods.ts";
import { followCalls, needsOperator } from "../live/calls.ts";
import { followFleet } from "../live/follow-fleet.ts";
import { useStore } from "../live/store.ts";
import { AdminPage } from "../pages/admin/page.tsx";
import { DeskPage } from "../pages/desk/page.tsx";
import { FederationPage } from "../pages/federation/page.tsx";
import { MapPage } from "../pages/map/page.tsx";
import { VehiclePage } from "../pages/vehicle/page.tsx";
import { Tabs } from "../ui/controls.tsx";
import { Empty } from "../ui/states.tsx";
import { useWords } from "../words/words.ts";
import { linkTo, usePath } from "./location.ts";
import { useSession } from "./session.ts";

/** Each is shown to a token that may call its method. */
const SECTIONS = {
  map: "listUpdates",
  desk: "listEcalls",
  federation: "listPeers",
  admin: "listVehicles",
} as const satisfies Record<string, Method>;

type Section = keyof typeof SECTIONS;

interface FrameProps {
  languages: JSX.Element;
  onSignOut(): void;
}

export function Frame({ languages, onSignOut }: FrameProps): JSX.Element {
  const { t } = useWords();
  const { api, self, fleet, calls, may } = useSession();
  const [page = "map", ...rest] = usePath();

  useEffect(() => {
    const ending = new AbortController();
    followFleet(api, fleet, ending.signal);
    if (may("watchEcalls")) followCalls(api, calls, ending.signal);
    return () => ending.abort();
  }, [api, fleet, calls, may]);

  return (
    <div class="frame">
      <header class="bar">
        <img src="icon.svg" alt="" width="22" height="22" />
        <strong>apnk</strong>
        <Sections current={page === "vehicle" ? "map" : page} />
        <span class="grow" />
        <Liveness />
        <span class="who" title={self.groups.join(", ")}>
          {self.name} <span class="muted">· {t(self.role)}</span>
        </span>
        {languages}
        <button type="button" onClick={onSignOut}>
          {t("signOut")}
        </button>
      </header>
      <Outage />
      <main>
        <Page page={page} path={rest} />
      </main>
    </div>
  );
}

function Page({ page, path: [first, second] }: { page: string; path: string[] }): JSX.Element {
  const { t } = useWords();
  const { may } = useSession();
  if (page === "map" || page === "") return <MapPage unitId={first} />;
  if (page === "vehicle" && first) return <VehiclePage key={first} unitId={first} tab={second} />;
  if (page === "desk" && may(SECTIONS.desk)) return <DeskPage callId={first} />;
  if (page === "federation" && may(SECTIONS.federation)) return <FederationPage />;
  if (page === "admin") return <AdminPage tab={first} />;
  return <Empty title={t("noPage")}>{t("noPage.next")}</Empty>;
}

/** What needs attention is counted here and in the tab's title, whichever page is open. */
function Sections({ current }: { current: string }): JSX.Element {
  const { t } = useWords();
  const { fleet, calls, may } = useSession();
  const counts: Partial<Record<Section, number>> = {
    map: useStore(fleet).alarmed().length,
    desk: useStore(calls).inOrder().filter(needsOperator).length,
  };
  const total = Object.values(counts).reduce((sum, count) => sum + count);
  useEffect(() => {
    document.title = total > 0 ? `(${total}) apnk` : "apnk";
    return () => {
      document.title = "apnk";
    };
  }, [total]);

  const tabs = (Object.keys(SECTIONS) as Section[])
    .filter((section) => may(SECTIONS[section]))
    .map((id) => ({ id, name: t(`section.${id}`), href: linkTo(id), urgent: counts[id] }));
  return <Tabs label={t("sections")} tabs={tabs} current={current} />;
}

function Liveness(): JSX.Element {
  const { t } = useWords();
  const { failure, isLoaded } = useStore(useSession().fleet);
  if (failure) return <span class="dot bad">{t("live.off")}</span>;
  return isLoaded ? <span class="dot good">{t("live.on")}</span> : <span class="dot">{t("loading")}</span>;
}

function Outage(): JSX.Element | null {
  const { t } = useWords();
  const { fleet, calls } = useSession();
  const [ofFleet, ofCalls] = [useStore(fleet).failure, useStore(calls).failure];
  const failure = ofFleet ?? ofCalls;
  if (!failure) return null;
  const kind = ofFleet ? (failure.status === UNREACHABLE ? "node" : "positions") : "calls";
  return (
    <p class="outage" role="alert">
      <strong>{t(`outage.${kind}`)}</strong> {t("outage.next")} <span lang="en">{failure.message}</span>
    </p>
  );
}

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Api } from "../../api/client.ts";
import type { Reply } from "../../api/methods.ts";
import { linkTo } from "../../shell/location.ts";
import { useSession } from "../../shell/session.ts";
import { Downloads } from "../../ui/controls.tsx";
import { reading } from "../../ui/form.tsx";
import { Card } from "../../ui/layout.tsx";
import { PagedTable, usePages } from "../../ui/pages.tsx";
import { Empty, Notice } from "../../ui/states.tsx";
import { useWords } from "../../words/words.ts";
import { Import } from "./import.tsx";

type Listing = Reply<"listVehicles"> & { truncated?: boolean };

/** The matches that are vehicles, as a list of one page. */
async function find(api: Api, query: string, signal: AbortSignal): Promise<Listing> {
  const { matches, truncated } = await api.call("search", { query }, signal);
  return { vehicles: matches.flatMap(({ vehicle }) => vehicle ?? []), nextPageToken: "", truncated };
}

export function Registry(): JSX.Element {
  const { t } = useWords();
  const { api, may } = useSession();
  const [query, setQuery] = useState("");
  const pages = usePages<Listing>(
    (page, signal) => (query ? find(api, query, signal) : api.call("listVehicles", page, signal)),
    [query],
  );
  const downloads = (
    <Downloads formats={["CSV", "XLSX"]} fetchFile={(format) => api.download("exportVehicles", { format })} />
  );

  return (
    <>
      {may("importVehicles") && <Import onApplied={pages.reload} />}
      <Card title={t("registry.title")} tools={may("exportVehicles") && downloads}>
        <SearchForm onQuery={setQuery} />
        {pages.data?.truncated && <Notice tone="info">{t("registry.truncated")}</Notice>}
        <PagedTable
          pages={pages}
          rowsOf={({ vehicles }) => vehicles}
          keyOf={({ id }) => id}
          empty={
            query ? (
              <Empty title={t("map.notFound")}>{t("registry.notFound.next")}</Empty>
            ) : (
              <Empty title={t("registry.none")}>
                {t(may("importVehicles") ? "registry.none.next" : "registry.none.readOnly")}
              </Empty>
            )
          }
          columns={[
            [t("fact.plate"), ({ numberPlate }) => <strong>{numberPlate}</strong>],
            [t("fact.model"), ({ brandAndModel }) => brandAndModel, "wrap"],
            [t("fact.colour"), ({ color }) => color, "wrap"],
            [t("registry.id"), ({ id }) => <code>{id}</code>],
            ["ICCID", ({ iccid }) => <code>{iccid}</code>],
            [t("unit"), ({ unitId }) => unitId && <a href={linkTo("vehicle", unitId)}>{unitId}</a>],
            [t("group"), ({ group }) => group, "wrap"],
          ]}
        />
      </Card>
    </>
  );
}

function SearchForm({ onQuery }: { onQuery(query: string): void }): JSX.Element {
  const { t } = useWords();
  return (
    <form class="toolbar" onSubmit={reading(({ text }) => onQuery(text("query")))}>
      <input
        name="query"
        size={36}
        maxLength={100}
        aria-label={t("registry.search")}
        placeholder={t("registry.search")}
      />
      <button type="submit">{t("registry.find")}</button>
    </form>
  );
}

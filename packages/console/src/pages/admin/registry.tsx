import type { JSX } from "preact";
import { linkTo } from "../../shell/location.ts";
import { useSession } from "../../shell/session.ts";
import { Downloads } from "../../ui/controls.tsx";
import { Card } from "../../ui/layout.tsx";
import { PagedTable, usePages } from "../../ui/pages.tsx";
import { Empty } from "../../ui/states.tsx";
import { useWords } from "../../words/words.ts";
import { Import } from "./import.tsx";

export function Registry(): JSX.Element {
  const { t } = useWords();
  const { api, may } = useSession();
  const pages = usePages((page, signal) => api.call("listVehicles", page, signal), []);
  const downloads = (
    <Downloads formats={["CSV", "XLSX"]} fetchFile={(format) => api.download("exportVehicles", { format })} />
  );

  return (
    <>
      {may("importVehicles") && <Import onApplied={pages.reload} />}
      <Card title={t("registry.title")} tools={may("exportVehicles") && downloads}>
        <PagedTable
          pages={pages}
          rowsOf={({ vehicles }) => vehicles}
          keyOf={({ id }) => id}
          empty={
            <Empty title={t("registry.none")}>
              {t(may("importVehicles") ? "registry.none.next" : "registry.none.readOnly")}
            </Empty>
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

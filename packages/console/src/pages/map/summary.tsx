import type { JSX } from "preact";
import { labelOf, type Member, statusOf } from "../../live/fleet.ts";
import { linkTo } from "../../shell/location.ts";
import { Card, Facts } from "../../ui/layout.tsx";
import { Badge } from "../../ui/states.tsx";
import { useWords } from "../../words/words.ts";
import { positionFacts } from "../vehicle/facts.ts";
import { useVehicleTabs } from "../vehicle/tabs.ts";

export function Summary({ member }: { member: Member }): JSX.Element {
  const words = useWords();
  const { t } = words;
  const { id, plate, group, motion, alarm } = member;
  const close = (
    <a class="button quiet" href={linkTo("map")} aria-label={t("close")}>
      ×
    </a>
  );
  return (
    <div class="map-summary">
      <Card title={labelOf(member)} tools={close}>
        <Facts
          facts={[
            [t("fact.alarm"), alarm && <Badge tone="bad">{t(alarm.alarm)}</Badge>],
            [t("state"), t(`status.${statusOf(member, Date.now())}`)],
            [t("unit"), id],
            [t("fact.plate"), member.name && plate],
            [t("group"), group],
            ...(motion ? positionFacts(motion.position, words).slice(0, 5) : []),
          ]}
        />
        <footer class="row">
          {useVehicleTabs(id).map(({ href, name }) => (
            <a key={href} class="button" href={href}>
              {name}
            </a>
          ))}
        </footer>
      </Card>
    </div>
  );
}

import type { JSX } from "preact";
import { labelOf, type Member, statusOf } from "../../live/fleet.ts";
import { linkTo } from "../../shell/location.ts";
import { useSession } from "../../shell/session.ts";
import { keepAcknowledged } from "../../shell/storage.ts";
import { dotted } from "../../ui/layout.tsx";
import { useWords } from "../../words/words.ts";

/** The map has them all; a longer list would only be slow. */
const MOST_ROWS = 100;

interface VehicleListProps {
  members: Member[];
  selected: Member | undefined;
}

export function VehicleList({ members, selected }: VehicleListProps): JSX.Element {
  const { t, ago } = useWords();
  const rows = members.slice(0, MOST_ROWS);
  const tabStop = rows.find((member) => member === selected) ?? rows[0];
  return (
    <ul class="list" aria-label={t("map.vehicles")}>
      {rows.map((member) => {
        const { id, name, plate, group, motion } = member;
        const status = statusOf(member, Date.now());
        return (
          <li key={id}>
            <a
              href={linkTo("map", id)}
              data-stop
              tabIndex={member === tabStop ? 0 : -1}
              aria-current={member === selected}
            >
              <strong class={`dot ${member.alarm ? "bad" : status}`}>
                <bdi>{labelOf(member)}</bdi>
              </strong>
              <span>
                {status === "moving"
                  ? t("unit.kmh", { value: Math.round(motion?.position.speedKmh ?? 0) })
                  : t(`status.${status}`)}
              </span>
              <small class="indented">{dotted(labelOf(member) !== id && id, name && plate, group)}</small>
              <small>{motion && ago(motion.timeMs)}</small>
            </a>
          </li>
        );
      })}
      {members.length > rows.length && (
        <li class="more">{t("map.more", { count: members.length - rows.length })}</li>
      )}
    </ul>
  );
}

export function AlarmList({ members }: { members: Member[] }): JSX.Element {
  const { t, clock } = useWords();
  const { fleet } = useSession();

  function acknowledge(member: Member): void {
    fleet.acknowledge(member);
    keepAcknowledged(fleet.acknowledged);
  }

  return (
    <ul class="alarms" aria-label={t("map.alarms")} aria-live="assertive">
      {members.slice(0, MOST_ROWS).map((member) => (
        <li key={member.id}>
          <a href={linkTo("map", member.id)} data-stop>
            <strong>{labelOf(member)}</strong>
            <small>
              {member.alarm &&
                dotted(
                  t(member.alarm.alarm),
                  clock(member.alarm.badClock ? member.alarm.receivedAt : member.alarm.time),
                )}
            </small>
          </a>
          <button type="button" onClick={() => acknowledge(member)}>
            {t("map.acknowledge")}
          </button>
        </li>
      ))}
    </ul>
  );
}

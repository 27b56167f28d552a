import { wire } from "@apnk/testkit";
import { afterAll, beforeAll } from "vitest";
import { Scene } from "../../node/stage/scene.ts";
import { point } from "../../node/stage/traffic.ts";
import { Smsc } from "./smsc.ts";

/** A node that is bound to an SMSC. */
export class SmsScene extends Scene {
  smsc: Smsc;

  newPhone() {
    return `+7916${this.newId()}`;
  }

  /** A unit that has told its number at login, and gone offline. */
  async unitWithPhone(id = this.newId()) {
    const phone = `+7916${id}`;
    const party = await this.connect();
    const msisdn = Buffer.from(phone.slice(1).padStart(15, "0"));
    await party.logIn(wire.subrecord(1, wire.uint(4, id), wire.uint(1, 0x80), msisdn));
    party.close();
    return { id, phone };
  }

  logFrom(sender) {
    return this.node.logs.flatMap((line) => (line.from === sender ? [line.msg] : [])).join("\n");
  }
}

/** `configure` gives the rest of the config, and changes to its `sms` section. */
export function shareSmsScene(configure = async () => ({})) {
  const scene = new SmsScene();
  beforeAll(async () => {
    scene.smsc = await Smsc.open();
    const config = await configure();
    await scene.open({ config: { ...config, sms: scene.smsc.config(config.sms) } });
  });
  afterAll(async () => {
    await scene.close();
    await scene.smsc.close();
  });
  return scene;
}

/** A packet with a position for each of the seconds. */
export function trackPacket(seconds, pid = 1) {
  return wire.packet({ pid }, ...seconds.map((second, rn) => wire.record({ rn }, point(second))));
}

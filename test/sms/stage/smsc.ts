import { once } from "node:events";
import smpp from "smpp";
import { expect } from "vitest";

export const PASSWORD = "s3cr3t-pw";
export const { ESME_ROK: OK, ESME_RX_T_APPN: TRY_LATER, ESME_RX_P_APPN: NEVER } = smpp.errors;

smpp.PDU.maxLength = 70_000;

/** An SMSC on loopback, made of the smpp package, which shares no code with the node's client. */
export class Smsc {
  /** Everything that the node has sent. */
  readonly heard = [];
  /** The sessions that are bound now. */
  readonly bound = new Set();
  bindStatus = OK;
  /** Gives the fields of submit_sm_resp, or a promise of them. */
  onSubmit = (_pdu) => ({});
  #lastId = 0x1000;
  #server;

  static async open(tls = {}) {
    const smsc = new Smsc();
    smsc.#server = smpp.createServer(tls, (session) => smsc.#serve(session));
    await once(smsc.#server.listen(0, "127.0.0.1"), "listening");
    return smsc;
  }

  /** The node's `sms` section. */
  config(changes = {}) {
    const connect = `127.0.0.1:${this.#server.address().port}`;
    return {
      connect,
      systemId: "apnk",
      password: PASSWORD,
      from: "+79160000000",
      reconnectSeconds: 0.05,
      ...changes,
    };
  }

  all(command) {
    return this.heard.filter((pdu) => pdu.command === command);
  }

  /** The submit_sm for a number, each with the `id` that it was given. */
  submittedTo(phone) {
    return this.all("submit_sm").filter((pdu) => `+${pdu.destination_addr}` === phone);
  }

  async session() {
    await expect.poll(() => this.bound.size).toBe(1);
    return [...this.bound][0];
  }

  /** Gives the status of the response. */
  async request(command, fields = {}) {
    const session = await this.session();
    return (await new Promise((resolve) => session[command](fields, resolve))).command_status;
  }

  deliver(phone, data, fields = {}) {
    const source = { source_addr_ton: phone.startsWith("+") ? 1 : 0, source_addr: phone.replace("+", "") };
    return this.request("deliver_sm", { ...source, data_coding: 4, short_message: data, ...fields });
  }

  /** Sends parts of `partsOf` one after another, and expects each to be acknowledged. */
  async deliverParts(phone, parts) {
    for (const part of parts) expect(await this.deliver(phone, part, { esm_class: 0x40 })).toBe(OK);
  }

  /** The text of SMPP 3.4's appendix B, with the id in decimal although it was given in hexadecimal. */
  report({ destination_addr, id }, state) {
    const text = `id:${String(id).padStart(10, "0")} sub:001 dlvrd:001 stat:${state} err:000 text:`;
    return this.deliver(`+${destination_addr}`, Buffer.from(text), { esm_class: 4, data_coding: 0 });
  }

  hangUp() {
    for (const session of this.#server.sessions) session.destroy();
    this.bound.clear();
  }

  async close() {
    this.hangUp();
    await once(this.#server.close(), "close");
  }

  #serve(session) {
    session.socket.setNoDelay();
    session.on("error", () => {});
    session.on("close", () => this.bound.delete(session));
    session.on("pdu", async (pdu) => {
      this.heard.push(pdu);
      if (pdu.isResponse()) return;
      let fields = {};
      if (pdu.command === "bind_transceiver") {
        fields = { command_status: pdu.password === PASSWORD ? this.bindStatus : smpp.ESME_RINVPASWD };
        if (fields.command_status === OK) this.bound.add(session);
      } else if (pdu.command === "submit_sm") {
        pdu.id = ++this.#lastId;
        fields = { message_id: pdu.id.toString(16).toUpperCase(), ...(await this.onSubmit(pdu)) };
      } else if (pdu.command === "unbind") {
        this.bound.delete(session);
      }
      session.send(pdu.response(fields));
    });
  }
}

/** Each part with its header. A reference above 255 makes it the 16-bit kind. */
export function partsOf(message, reference) {
  const start = reference > 255 ? [6, 8, 4, reference >> 8, reference & 255] : [5, 0, 3, reference];
  const size = 140 - start.length - 2;
  const total = Math.ceil(message.length / size);
  return Array.from({ length: total }, (_, index) =>
    Buffer.concat([
      Buffer.of(...start, total, index + 1),
      message.subarray(index * size, (index + 1) * size),
    ]),
  );
}

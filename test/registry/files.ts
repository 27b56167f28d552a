const HEADER = "ICCID;NumberPlate;VIN;VBN;BrandAndModel;Color;UnitId;IMEI;Phone;Group";

export const vinOf = (number) => `XTA21099${String(number).padStart(9, "0")}`;
export const iccidOf = (number) => `8970177${String(number).padStart(11, "0")}7`;
export const imeiOf = (number) => `35630704${String(number).padStart(6, "0")}1`;

/** A complete row. `fields` replace its cells. */
export function row(number, fields = {}) {
  const cells = {
    iccid: iccidOf(number),
    plate: "А123ВС77",
    vin: vinOf(number),
    vbn: "",
    brand: "Лада Веста",
    color: "белый",
    unit: "",
    imei: "",
    phone: "",
    group: "",
  };
  return Object.values({ ...cells, ...fields }).join(";");
}

export const csv = (...rows) => [HEADER, ...rows].join("\r\n");

/** A REST call with a raw body. Gives the JSON of the reply, or of its failure. */
export async function send(node, method, path, { body, token = node.token } = {}) {
  const headers = { authorization: `Bearer ${token}` };
  return (await fetch(node.url(`/api/v1/${path}`), { method, headers, body })).json();
}

export const upload = (node, body, query = "", token = node.token) =>
  send(node, "POST", `vehicles/import?${query}`, { body, token });

export { type ConcealedPacket, concealFragment, concealPacket } from "./concealed-packet.ts";
export { escapeControls } from "./escape.ts";
export { packetToJson, type SubrecordView, toJson } from "./json.ts";
export { maskSecrets } from "./secrets.ts";
export { fieldsToTree, packetToTree } from "./tree.ts";

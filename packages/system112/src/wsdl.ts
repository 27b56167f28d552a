import type { Dialect } from "./dialect.ts";
import { type Field, OPERATIONS, SHAPES, type Shape } from "./shapes.ts";
import { escapeXml } from "./xml/write.ts";

type Attributes = Readonly<Record<string, string | number | undefined>>;

const ABOUT =
  "The messages of joint order 293/525, under its own names. The order defines no wire format: this schema is apnk's own.";

/** WSDL 1.1 for a gateway at `location` that speaks `dialect`. */
export function writeWsdl(dialect: Dialect, location: string): string {
  const names = OPERATIONS.map((operation) => dialect.operations[operation]);
  const root = {
    "xmlns:wsdl": "http://schemas.xmlsoap.org/wsdl/",
    "xmlns:soap": "http://schemas.xmlsoap.org/wsdl/soap/",
    "xmlns:xs": "http://www.w3.org/2001/XMLSchema",
    "xmlns:tns": dialect.namespace,
    targetNamespace: dialect.namespace,
  };
  const lines = tag("wsdl:definitions", root, [
    `<wsdl:documentation>${ABOUT}</wsdl:documentation>`,
    ...tag("wsdl:types", {}, schemaOf(dialect)),
    ...names.flatMap((name) => [name, `${name}Response`]).flatMap(messageOf),
    ...tag("wsdl:portType", { name: "System112" }, names.flatMap(operationOf)),
    ...tag("wsdl:binding", { name: "System112Soap", type: "tns:System112" }, [
      ...tag("soap:binding", { style: "document", transport: "http://schemas.xmlsoap.org/soap/http" }),
      ...names.flatMap((name) => bindingOf(name, dialect)),
    ]),
    ...tag(
      "wsdl:service",
      { name: "System112Service" },
      tag(
        "wsdl:port",
        { name: "System112Port", binding: "tns:System112Soap" },
        tag("soap:address", { location }),
      ),
    ),
  ]);
  return `<?xml version="1.0" encoding="UTF-8"?>\n${lines.join("\n")}\n`;
}

function schemaOf(dialect: Dialect): string[] {
  const elements = OPERATIONS.flatMap((operation) => [
    { name: dialect.operations[operation], shape: SHAPES[operation].request },
    { name: `${dialect.operations[operation]}Response`, shape: SHAPES[operation].reply },
  ]);
  const shapes = new Set(elements.flatMap(({ shape }) => shapesIn(shape)));
  return tag("xs:schema", { targetNamespace: dialect.namespace, elementFormDefault: "qualified" }, [
    ...elements.flatMap(({ name, shape }) => tag("xs:element", { name, type: `tns:${shape.name}` })),
    ...[...shapes].flatMap((shape) => complexTypeOf(shape, dialect)),
  ]);
}

function shapesIn(shape: Shape): Shape[] {
  return [shape, ...shape.fields.flatMap(({ type }) => (typeof type === "string" ? [] : shapesIn(type)))];
}

function complexTypeOf({ name, fields }: Shape, dialect: Dialect): string[] {
  const elements = fields
    .filter(({ isAttribute }) => !isAttribute)
    .flatMap((field) => elementOf(field, dialect));
  const attributes = fields
    .filter(({ isAttribute }) => isAttribute)
    .flatMap((field) =>
      tag("xs:attribute", {
        name: field.name,
        type: typeOf(field, dialect),
        use: field.isRequired && "required",
      }),
    );
  return tag("xs:complexType", { name }, [
    ...(elements.length > 0 ? tag("xs:sequence", {}, elements) : []),
    ...attributes,
  ]);
}

function elementOf(field: Field, dialect: Dialect): string[] {
  const { name, range, maxLength, values = [] } = field;
  const type = typeOf(field, dialect);
  const occurrences = { minOccurs: field.isRequired ? undefined : 0, maxOccurs: field.most };
  const facets = [
    ...(range
      ? [...tag("xs:minInclusive", { value: range[0] }), ...tag("xs:maxInclusive", { value: range[1] })]
      : []),
    ...(maxLength ? tag("xs:maxLength", { value: maxLength }) : []),
    ...values.flatMap((value) => tag("xs:enumeration", { value })),
  ];
  if (facets.length === 0) return tag("xs:element", { name, type, ...occurrences });
  return tag(
    "xs:element",
    { name, ...occurrences },
    tag("xs:simpleType", {}, tag("xs:restriction", { base: type }, facets)),
  );
}

function typeOf({ type }: Field, { timeFormat }: Dialect): string {
  if (type === "time") return timeFormat === "unix" ? "xs:long" : "xs:dateTime";
  return typeof type === "string" ? `xs:${type}` : `tns:${type.name}`;
}

function messageOf(name: string): string[] {
  return tag("wsdl:message", { name }, tag("wsdl:part", { name: "parameters", element: `tns:${name}` }));
}

function operationOf(name: string): string[] {
  return tag("wsdl:operation", { name }, [
    ...tag("wsdl:input", { message: `tns:${name}` }),
    ...tag("wsdl:output", { message: `tns:${name}Response` }),
  ]);
}

function bindingOf(name: string, { actionPrefix }: Dialect): string[] {
  const literal = tag("soap:body", { use: "literal" });
  return tag("wsdl:operation", { name }, [
    ...tag("soap:operation", { soapAction: actionPrefix + name }),
    ...tag("wsdl:input", {}, literal),
    ...tag("wsdl:output", {}, literal),
  ]);
}

function tag(name: string, attributes: Attributes, children: readonly string[] = []): string[] {
  const opening = Object.entries(attributes).reduce(
    (text, [key, value]) => (value === undefined ? text : `${text} ${key}="${escapeXml(String(value))}"`),
    name,
  );
  if (children.length === 0) return [`<${opening}/>`];
  return [`<${opening}>`, ...children.map((line) => `  ${line}`), `</${name}>`];
}

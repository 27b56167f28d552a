import type {
  DescEnum,
  DescEnumValue,
  DescField,
  DescFile,
  DescMessage,
  DescMethod,
  DescService,
} from "@bufbuild/protobuf";

type Declared = DescService | DescMethod | DescMessage | DescField | DescEnum | DescEnumValue;

/** The comment above a declaration in its .proto file, on one line. */
export function commentOf(declared: Declared): string | undefined {
  const path = pathOf(declared).join();
  const location = fileOf(declared).proto.sourceCodeInfo?.location.find(
    (candidate) => candidate.leadingComments !== "" && candidate.path.join() === path,
  );
  return location?.leadingComments.replace(/\s+/g, " ").trim();
}

function fileOf(declared: Declared): DescFile {
  return "file" in declared ? declared.file : declared.parent.file;
}

/** A path is field numbers of descriptor.proto, each followed by an index. */
function pathOf(declared: Declared): number[] {
  switch (declared.kind) {
    case "service":
      return [6, declared.file.proto.service.indexOf(declared.proto)];
    case "rpc":
      return [...pathOf(declared.parent), 2, declared.parent.proto.method.indexOf(declared.proto)];
    case "field":
      return [...pathOf(declared.parent), 2, declared.parent.proto.field.indexOf(declared.proto)];
    case "enum_value":
      return [...pathOf(declared.parent), 2, declared.parent.proto.value.indexOf(declared.proto)];
    case "message":
      return declared.parent
        ? [...pathOf(declared.parent), 3, declared.parent.proto.nestedType.indexOf(declared.proto)]
        : [4, declared.file.proto.messageType.indexOf(declared.proto)];
    case "enum":
      return declared.parent
        ? [...pathOf(declared.parent), 4, declared.parent.proto.enumType.indexOf(declared.proto)]
        : [5, declared.file.proto.enumType.indexOf(declared.proto)];
  }
}

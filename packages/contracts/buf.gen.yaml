version: v2
clean: true
inputs:
  - directory: ../../proto
plugins:
  - local: protoc-gen-ts_proto
    out: generated
    strategy: all
    opt:
      - outputServices=generic-definitions
      - outputIndex=true
      - exportCommonSymbols=false
      - importSuffix=.ts
      - enumsAsLiterals=true
      - stringEnums=true
      - unrecognizedEnum=false
      - emitDefaultValues=json-methods
      - outputTypeAnnotations=static-only
      - useExactTypes=false
      - esModuleInterop=true

# Rewrites generated/ from words.proto. In this folder:
#   npx -p @bufbuild/buf -p ts-proto -p @bufbuild/protoc-gen-es buf generate
version: v2
plugins:
  - local: protoc-gen-ts_proto
    out: generated
    opt:
      - outputServices=grpc-js
      - outputClientImpl=false
      - outputJsonMethods=false
      - outputPartialMethods=false
  # Only connect_es.ts needs this one.
  - local: protoc-gen-es
    out: generated
    opt: target=ts

# Code for Go and Java: see docs/reference/api.md. Managed mode gives the packages their names while it
# generates, so the protos need no options for any language.
version: v2
clean: true
managed:
  enabled: true
  override:
    - file_option: go_package_prefix
      value: example.com/precoder/gen
    - file_option: java_package_prefix
      value: com.example
plugins:
  - local: [go, run, google.golang.org/protobuf/cmd/protoc-gen-go@v1.36.12]
    out: client/go/gen
    opt: paths=source_relative
  - local: [go, run, google.golang.org/grpc/cmd/protoc-gen-go-grpc@v1.6.2]
    out: client/go/gen
    opt: paths=source_relative
  - protoc_builtin: java
    out: build/java
  - local: grpc_java_plugin
    out: build/java
inputs:
  - directory: proto

server:
  http_listen_port: 3200

distributor:
  # Tempo cuts attributes at 2 KB by default, which would break the JSON of a prompt.
  max_span_attr_byte: 4000000
  receivers:
    otlp:
      protocols:
        grpc:
          endpoint: 0.0.0.0:4317
        http:
          endpoint: 0.0.0.0:4318

overrides:
  defaults:
    global:
      # Tempo silently drops the spans past this. Each service of a trace sends Delivery:MaxOtlpTraceBytes, and then bare spans.
      max_bytes_per_trace: 20000000

storage:
  trace:
    backend: local
    wal:
      path: /var/tempo/wal
    local:
      path: /var/tempo/blocks

usage_report:
  reporting_enabled: false

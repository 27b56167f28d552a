# One node that takes registered terminals from anywhere. `apnk config check apnk.yaml` checks it.

address: 1

listen:
  egts: 0.0.0.0:4629
  # The API has no TLS until `api.tls` is set, so it stays on this machine.
  http: ${APNK_API_HOST:-127.0.0.1}:8080
  grpc: ${APNK_API_HOST:-127.0.0.1}:50051

terminals:
  admit: registered

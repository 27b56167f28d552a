# One file for every process of a clustered node: `apnk serve ROLE --config apnk.yaml --monitor HOST:PORT`.
# Each ${NAME} comes from the environment, and so does APNK_ADMIN_TOKEN. The passwords go into URLs, so keep
# them to letters and digits. Add your peers, topology and gateways at the end.
#
# TLS_DIR holds ca.pem, which signed every server's certificate, and this host's cert.pem and key.pem.

address: ${APNK_ADDRESS:-1}

listen:
  egts:
    # Connections from `proxies` must start with a PROXY header. Nobody else's header is believed.
    - at: ${APNK_EGTS_LISTEN:-0.0.0.0:4629}
      proxies: ${HAPROXY_NETWORK}
    - at: ${APNK_EGTS_TLS_LISTEN:-0.0.0.0:4630}
      proxies: ${HAPROXY_NETWORK}
      tls:
        cert: ${TLS_DIR}/cert.pem
        key: ${TLS_DIR}/key.pem
  http: ${APNK_HTTP_LISTEN:-0.0.0.0:8080}
  grpc: ${APNK_GRPC_LISTEN:-0.0.0.0:50051}

api:
  # Their X-Forwarded-For is believed. TLS for the API ends at HAProxy.
  proxies: ${HAPROXY_NETWORK}

terminals:
  admit: ${APNK_ADMIT:-registered}

servers:
  nats:
    - tls://apnk:${NATS_PASSWORD}@${NATS_1}
    - tls://apnk:${NATS_PASSWORD}@${NATS_2}
    - tls://apnk:${NATS_PASSWORD}@${NATS_3}
  redis: rediss://:${REDIS_PASSWORD}@${REDIS}
  # A primary and its synchronous standby, in either order.
  postgres:
    - postgres://apnk:${POSTGRES_PASSWORD}@${POSTGRES_1}/apnk?sslmode=verify-full&sslrootcert=${TLS_DIR}/ca.pem
    - postgres://apnk:${POSTGRES_PASSWORD}@${POSTGRES_2}/apnk?sslmode=verify-full&sslrootcert=${TLS_DIR}/ca.pem
  tls:
    ca: ${TLS_DIR}/ca.pem

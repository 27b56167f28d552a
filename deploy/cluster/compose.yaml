# A whole cluster on one machine, to learn its shape: ./make-secrets && docker compose up --build

x-service: &service
  build: { context: ../.., dockerfile: deploy/Dockerfile, target: service }
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  ulimits: { nofile: 65536 }
  entrypoint: [apnk, serve, --config, /etc/apnk/apnk.yaml, --monitor, "0.0.0.0:9464"]
  env_file: .env
  environment:
    TLS_DIR: /tls
    HAPROXY_NETWORK: 172.30.0.2
    NATS_1: nats-1:4222
    NATS_2: nats-2:4222
    NATS_3: nats-3:4222
    REDIS: redis:6379
    POSTGRES_1: postgres-1:5432
    POSTGRES_2: postgres-2:5432
  volumes:
    - ./apnk.yaml:/etc/apnk/apnk.yaml:ro
    - ./secrets/tls:/tls:ro

x-nats: &nats
  image: nats:2.10
  restart: unless-stopped
  command: [--config, /etc/nats.conf]
  volumes:
    - ./nats.conf:/etc/nats.conf:ro
    - ./secrets/tls:/tls:ro

x-nats-environment: &nats-environment
  NATS_LISTEN: 0.0.0.0:4222
  NATS_CLUSTER_LISTEN: 0.0.0.0:6222
  NATS_PASSWORD: ${NATS_PASSWORD}
  NATS_ROUTE_PASSWORD: ${NATS_ROUTE_PASSWORD}
  NATS_CERT: /tls/cert.pem
  NATS_KEY: /tls/key.pem
  NATS_CA: /tls/ca.pem
  NATS_ROUTE_1: nats://route:${NATS_ROUTE_PASSWORD}@nats-1:6222
  NATS_ROUTE_2: nats://route:${NATS_ROUTE_PASSWORD}@nats-2:6222
  NATS_ROUTE_3: nats://route:${NATS_ROUTE_PASSWORD}@nats-3:6222

x-postgres: &postgres
  image: postgres:17
  restart: unless-stopped
  shm_size: 256m
  entrypoint: /start-postgres

services:
  haproxy:
    image: haproxy:2.8
    restart: unless-stopped
    ulimits: { nofile: 100000 }
    depends_on: [dispatcher-1, dispatcher-2, api-1, api-2]
    networks:
      default: { ipv4_address: 172.30.0.2 }
    environment:
      DISPATCHER_1_HOST: 172.30.0.11
      DISPATCHER_2_HOST: 172.30.0.12
      API_1_HOST: 172.30.0.21
      API_2_HOST: 172.30.0.22
      HTTP_BIND: ":8080"
      GRPC_BIND: ":50051"
    ports:
      - 4629:4629
      - 4630:4630
      - 127.0.0.1:8080:8080
      - 127.0.0.1:50051:50051
    volumes:
      - ./haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro

  # HAProxy looks a name up only once, so those behind it have fixed addresses.
  dispatcher-1:
    <<: *service
    command: [dispatcher]
    networks:
      default: { ipv4_address: 172.30.0.11 }
  dispatcher-2:
    <<: *service
    command: [dispatcher]
    networks:
      default: { ipv4_address: 172.30.0.12 }
  api-1:
    <<: *service
    command: [api]
    networks:
      default: { ipv4_address: 172.30.0.21 }
  api-2:
    <<: *service
    command: [api]
    networks:
      default: { ipv4_address: 172.30.0.22 }

  auth: { <<: *service, command: [auth], deploy: { replicas: 2 } }
  teledata: { <<: *service, command: [teledata], deploy: { replicas: 2 } }
  command: { <<: *service, command: [command], deploy: { replicas: 2 } }
  ecall: { <<: *service, command: [ecall], deploy: { replicas: 2 } }

  nats-1: { <<: *nats, environment: { <<: *nats-environment, NATS_NAME: nats-1 } }
  nats-2: { <<: *nats, environment: { <<: *nats-environment, NATS_NAME: nats-2 } }
  nats-3: { <<: *nats, environment: { <<: *nats-environment, NATS_NAME: nats-3 } }

  redis:
    image: redis:7
    restart: unless-stopped
    command: >-
      --port 0 --tls-port 6379 --tls-cert-file /tls/cert.pem --tls-key-file /tls/key.pem
      --tls-auth-clients no --save "" --requirepass ${REDIS_PASSWORD}
    volumes:
      - ./secrets/tls:/tls:ro

  postgres-1:
    <<: *postgres
    environment:
      POSTGRES_USER: apnk
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes:
      - ./start-postgres:/start-postgres:ro
      - ./secrets/tls:/tls:ro
      - postgres-1:/var/lib/postgresql/data

  postgres-2:
    <<: *postgres
    environment:
      POSTGRES_USER: apnk
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
      PRIMARY: postgres-1
    volumes:
      - ./start-postgres:/start-postgres:ro
      - ./secrets/tls:/tls:ro
      - postgres-2:/var/lib/postgresql/data

networks:
  default:
    ipam:
      config: [{ subnet: 172.30.0.0/24, ip_range: 172.30.0.128/25 }]

volumes:
  postgres-1:
  postgres-2:

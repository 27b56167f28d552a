# One node with its private servers: APNK_ADMIN_TOKEN=... docker compose up --build

services:
  apnk:
    build: { context: ../.., dockerfile: deploy/Dockerfile, target: node }
    init: true
    restart: unless-stopped
    stop_grace_period: 30s
    shm_size: 256m
    ulimits: { nofile: 65536 }
    environment:
      APNK_ADMIN_TOKEN: ${APNK_ADMIN_TOKEN:?set it to the administrator's token}
      APNK_API_HOST: 0.0.0.0
    ports:
      - 4629:4629
      - 127.0.0.1:8080:8080
      - 127.0.0.1:50051:50051
    volumes:
      - ./apnk.yaml:/etc/apnk/apnk.yaml:ro
      - data:/data

volumes:
  data:

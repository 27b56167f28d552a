# From the repository's root: docker build -f deploy/Dockerfile --target node -t apnk .
# The `service` target is for `apnk serve`; `node` adds the private servers of `apnk up`.

FROM node:22-bookworm AS build
WORKDIR /source
COPY . .
RUN make package

FROM node:22-bookworm-slim AS service
COPY --from=build /source/apnk-*.tgz /tmp/
RUN npm install --global /tmp/apnk-*.tgz && rm /tmp/apnk-*.tgz
USER node
ENTRYPOINT ["apnk"]

FROM service AS node
USER root
COPY scripts/setup/ /tmp/setup/
RUN /tmp/setup/servers && rm -rf /tmp/setup /var/lib/apt/lists/* && install -d -o node -g node /data
USER node
VOLUME /data
EXPOSE 4629 8080 50051
HEALTHCHECK --start-period=60s \
  CMD ["node", "-e", "fetch('http://127.0.0.1:8080/readyz').then((reply) => process.exit(reply.ok ? 0 : 1))"]
CMD ["up", "--config", "/etc/apnk/apnk.yaml", "--data", "/data"]

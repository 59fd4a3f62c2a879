# Any Debian image with Node 20.19 or later will do as the base.
ARG BASE=node:24-bookworm-slim

FROM ${BASE} AS base
# Prisma's schema engine needs OpenSSL. tini passes signals on, even while the gateway is starting.
RUN apt-get update \
  && apt-get install -y --no-install-recommends ca-certificates openssl tini \
  && rm -rf /var/lib/apt/lists/*

FROM base AS build
# For better-sqlite3, where it finds no prebuilt binary.
RUN apt-get update && apt-get install -y --no-install-recommends g++ make python3
WORKDIR /opt/soapgate
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts && npm rebuild better-sqlite3 @prisma/engines
COPY tsconfig.json ./
COPY bin bin
COPY scripts scripts
COPY src src
RUN npm run build \
  && npm prune --omit=dev --ignore-scripts \
  && rm -rf src scripts tsconfig.json node_modules/better-sqlite3/deps node_modules/better-sqlite3/build/Release/obj* \
    node_modules/better-sqlite3/build/Release/*.a
WORKDIR /example
COPY soapgate.config.ts ./
COPY prisma prisma
# Built for each kind of database, so that a read-only root needs no writing at start-up.
RUN for url in file:unused.db postgresql://unused/unused mysql://unused/unused; do \
    DATABASE_URL=$url node /opt/soapgate/bin/soapgate.js build || exit 1; \
  done

FROM base
COPY --from=build /opt/soapgate /opt/soapgate
COPY --from=build /example /example
COPY deploy/health-check.js /opt/soapgate/
RUN ln -s /opt/soapgate/bin/soapgate.js /usr/local/bin/soapgate \
  && useradd --uid 10001 --user-group --no-create-home soapgate \
  && install -d -o soapgate -g soapgate -m 0700 /data \
  && install -d -o soapgate -g soapgate /service
ENV NODE_ENV=production HOST=0.0.0.0 PORT=8080 SOAPGATE_DATA_DIR=/data TMPDIR=/data
USER 10001:10001
WORKDIR /example
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s CMD ["node", "/opt/soapgate/health-check.js"]
ENTRYPOINT ["tini", "--", "soapgate"]
CMD ["serve", "--demo"]

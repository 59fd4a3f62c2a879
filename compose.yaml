# Two instances of the example on PostgreSQL, at ports 8080 and 8081:
#   POSTGRES_PASSWORD=$(openssl rand -hex 16) docker compose up --build
services:
  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: soapgate
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD to letters and digits}
    volumes: ['postgres:/var/lib/postgresql/data']
    healthcheck:
      test: ['CMD', 'pg_isready', '-h', '127.0.0.1', '-U', 'soapgate']
      interval: 2s
      retries: 30

  gateway-1: &gateway
    build: .
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped
    stop_grace_period: 65s
    depends_on:
      postgres: { condition: service_healthy }
    environment:
      DATABASE_URL: postgresql://soapgate:${POSTGRES_PASSWORD}@postgres/soapgate
    # The instances share the generated secret and the demo credentials through this volume.
    volumes: ['data:/data']
    ports: ['127.0.0.1:8080:8080']

  gateway-2:
    <<: *gateway
    ports: ['127.0.0.1:8081:8080']

volumes:
  postgres:
  data:

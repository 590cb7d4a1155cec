# The two stores, shared by the Jaeger and Tempo set-ups. For development: the password is public.
services:
  postgres:
    image: postgres:15.14
    environment:
      POSTGRES_DB: stakeout
      POSTGRES_USER: stakeout
      POSTGRES_PASSWORD: stakeout
    ports: ["127.0.0.1:5432:5432"]
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, because the image first starts a temporary server on its socket only.
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "stakeout"]
      interval: 3s
      retries: 20

  mongodb:
    image: mongo:8.0.4
    ports: ["127.0.0.1:27017:27017"]
    volumes: ["mongodb:/data/db"]
    healthcheck:
      test: ["CMD", "mongosh", "--quiet", "--eval", "db.adminCommand('ping')"]
      interval: 5s
      retries: 20

volumes:
  postgres:
  mongodb:

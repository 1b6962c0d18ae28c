#!/bin/sh
# Builds the image, starts the compose file, asks once, runs the load profile and stops: `make compose`.
set -eu
cd "$(dirname "$0")/.."
DOCKER=${DOCKER:-docker}
COMPOSE=${COMPOSE:-$DOCKER compose}
# A project of its own, as its volume is deleted at the end.
export COMPOSE_PROJECT_NAME=gmfa-trial

$DOCKER build --tag gmfa .
trap '$COMPOSE --profile load down --volumes' EXIT
trap 'exit 130' INT TERM
$COMPOSE up --detach --no-build --wait || { $COMPOSE logs; exit 1; }
$COMPOSE exec -T server sh -c 'gmfa suggest demo --listing synthetic-11 --budget 500 --server "127.0.0.1:$GMFA_PORT"'
$COMPOSE run --rm --no-deps -T load

# One image for servers, workers and the command. docker-compose.yml shows how it is run.
FROM python:3.11-slim-bookworm AS build

COPY . /source
RUN python -m venv /opt/gmfa \
    && /opt/gmfa/bin/pip install --no-cache-dir --constraint /source/requirements.txt /source


FROM python:3.11-slim-bookworm

ENV PATH=/opt/gmfa/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/gmfa \
    GMFA_MARKETS=/markets
RUN useradd --uid 10001 --create-home gmfa \
    && install -d -o gmfa -g gmfa /markets /var/cache/gmfa
COPY --from=build /opt/gmfa /opt/gmfa
WORKDIR /home/gmfa
COPY benchmarks/load benchmarks/load
USER 10001

# The demo compiles the kernels that build and search. On another kind of processor a worker compiles its
# own, before it reports ready.
RUN gmfa demo

EXPOSE 50051 9090
CMD ["gmfa", "--help"]

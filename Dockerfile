# One image for servers, workers and the command. docs/deployment.md says how it is run.
ARG TARGETARCH

# The list alone, so that an edit elsewhere in pyproject.toml reinstalls nothing.
FROM python:3.11-slim-bookworm AS list
COPY pyproject.toml /
RUN python -c "import tomllib; print(*tomllib.load(open('/pyproject.toml', 'rb'))['project']['dependencies'], sep='\n')" > /dependencies.txt


FROM python:3.11-slim-bookworm AS dependencies
COPY --from=list /dependencies.txt /
COPY requirements.txt /
# Bytecode is compiled ahead, as a read-only root can keep none.
RUN python -m venv /opt/pip \
    && python -m venv --without-pip /opt/gmfa \
    && /opt/pip/bin/pip --python /opt/gmfa/bin/python install --no-cache-dir --no-compile \
        --constraint /requirements.txt --requirement /dependencies.txt \
    && find /opt/gmfa -type d -name tests -prune -exec rm -r {} + \
    && find /opt/gmfa -type f \( -name '*.pyi' -o -name '*.pyx' -o -name '*.pxd' \) -delete \
    && python -m compileall -q -j 0 /opt/gmfa/lib


FROM dependencies AS program
COPY . /source
RUN /opt/pip/bin/pip --python /opt/gmfa/bin/python install --no-cache-dir --no-deps --root /program /source


# Numba would compile for the very processor that builds the image, and so again on every other model. Polars
# needs these instructions in any case.
FROM python:3.11-slim-bookworm AS base-amd64
ENV NUMBA_CPU_NAME=x86-64-v3 NUMBA_CPU_FEATURES=+bmi2

FROM python:3.11-slim-bookworm AS base-arm64
ENV NUMBA_CPU_NAME=generic


# hadolint ignore=DL3006
FROM base-${TARGETARCH:-amd64}
ENV PATH=/opt/gmfa/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/gmfa \
    GMFA_MARKETS=/markets
# Group 0 is the one that a container gets with any other user id.
RUN useradd --uid 10001 gmfa \
    && install -d -o gmfa -g 0 -m 775 /markets /home/gmfa
COPY --from=dependencies /opt/gmfa /opt/gmfa
COPY --from=program /program/opt/gmfa /opt/gmfa
WORKDIR /home/gmfa

# The demo compiles the kernels that build and search, and shows that the image works.
RUN gmfa demo
COPY benchmarks/load benchmarks/load

USER 10001
EXPOSE 8080 9090 50051
CMD ["gmfa", "--help"]

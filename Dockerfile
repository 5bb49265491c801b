# The last stage runs fxto; the stage `test` runs its tests. The base must be a Debian or Ubuntu
# whose python3 is 3.12 or newer.
ARG BASE_IMAGE=docker.io/library/debian:trixie-slim
# This may name an image made earlier from that stage, for builders with no layer cache.
ARG DEPENDENCIES=dependencies

FROM ${BASE_IMAGE} AS dependencies
# A certificate bundle for pip, behind a proxy that signs with its own.
ARG PIP_CERT
COPY requirements.lock tools/debian-graphics.txt /opt/
# The compiler stays: DOLFINx compiles forms as it runs.
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        ca-certificates gcc libc6-dev python3-dev python3-venv $(cat /opt/debian-graphics.txt) \
    && rm -rf /var/lib/apt/lists/* \
    && python3 -m venv /opt/venv \
    && /opt/venv/bin/pip install --no-cache-dir --requirement /opt/requirements.lock \
    && useradd --create-home fxto \
    && install --directory --owner fxto /data
ENV PATH=/opt/venv/bin:$PATH LANG=C.UTF-8

FROM ${DEPENDENCIES} AS test
COPY --chown=fxto . /home/fxto/source
WORKDIR /home/fxto/source
RUN pip install --no-index --no-deps --no-build-isolation --editable . \
    && python -m compileall -q fxto && chown -R fxto .
USER fxto
CMD ["python", "-m", "pytest"]

FROM ${DEPENDENCIES} AS runtime
COPY . /tmp/source
RUN pip install --no-index --no-deps --no-build-isolation /tmp/source && rm -rf /tmp/source
USER fxto
WORKDIR /data
CMD ["fxto", "--help"]

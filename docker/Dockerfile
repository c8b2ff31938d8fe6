# Facetmark's images. The build context is the repository's root.
#
#   docker build -f docker/Dockerfile --target source .
#   docker build -f docker/Dockerfile --target store --build-arg STORE=virtuoso .
ARG BASE=debian:bookworm-slim

# Without BuildKit, all stages before the target are built too. So the ones that the runner needs come first.
# Some storage drivers compare the whole image at every step. So there are few, and settings come while it is small.
FROM ${BASE} AS runtime
ENV PATH=/opt/venv/bin:$PATH PIP_CERT=/etc/ssl/certs/ca-certificates.crt PIP_CONSTRAINT=/opt/constraints.txt \
    PIP_NO_CACHE_DIR=1 PYTHONPATH=/opt/facetmark PYTHONUNBUFFERED=1 LANG=C.UTF-8
WORKDIR /work
ENTRYPOINT ["sh", "/opt/facetmark/entrypoint.sh"]
COPY constraints.txt docker/requirements.txt /opt/
# The local base has these packages already. pip runs from its wheel, and what we never import is not compiled.
RUN (dpkg -s ca-certificates python3-venv > /dev/null 2>&1 || (apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends ca-certificates python3 python3-venv)) \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --create-home facetmark \
    && install -d -o facetmark -g facetmark /cache /journal /work && mkdir -m 777 /logs \
    && python3 -m venv --without-pip /opt/venv && cd /opt/venv/lib/python3*/site-packages \
    && ls /usr/share/python-wheels/pip-*.whl > pip.pth \
    && printf '#!/bin/sh\nexec python -m pip "$@"\n' > /opt/venv/bin/pip && chmod +x /opt/venv/bin/pip \
    && pip install --no-compile -r /opt/requirements.txt \
    && find numpy -name tests -prune -exec rm -r {} + && python -m compileall -q -x '/(pygments|f2py|distutils|v1)/' .

# It runs each component, and each store that needs no further packages. Our source comes last in each image, so that a
# change to it reinstalls nothing.
FROM runtime AS source
USER facetmark
COPY --chown=facetmark core components platform docker/entrypoint.sh /opt/facetmark/
RUN chmod -R a+rX /opt/facetmark/* && python -m compileall -q /opt/facetmark

FROM runtime AS store
ARG STORE=oxigraph
COPY docker/install_store.py components/facetmark_components/system_adapters/stores/${STORE}/system.toml /opt/store/
RUN python /opt/store/install_store.py /opt/store/system.toml
USER facetmark
COPY --from=source /opt/facetmark /opt/facetmark

# The web service and its workers. A worker builds the other images, so this one holds what they are built from.
FROM runtime AS service
COPY docker/requirements-service.txt /opt/
RUN pip install -r /opt/requirements-service.txt && install -d -o facetmark -g facetmark /home/facetmark/state
USER facetmark
WORKDIR /
ENV FACETMARK_HOME=/home/facetmark/state
ENTRYPOINT ["python", "-P", "-m", "facetmark_platform"]
COPY --from=source /opt/facetmark /opt/facetmark
COPY --chown=facetmark constraints.txt /opt/facetmark/facetmark_platform/context/
COPY --chown=facetmark docker /opt/facetmark/facetmark_platform/context/docker

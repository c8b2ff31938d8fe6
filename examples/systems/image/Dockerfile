# Stands for any store's own image. It knows nothing of Facetmark.
ARG BASE=python:3.11-slim
FROM ${BASE}
USER root
RUN pip install oxigraph
USER nobody
ENTRYPOINT ["oxigraph"]

ARG BASE=python:3.11-slim
FROM ${BASE}
USER root
RUN pip install 'pika<2' pyoxigraph
COPY *.py /adapter/
RUN chmod -R a+rX /adapter
USER nobody
ENV PYTHONPATH=/adapter PYTHONUNBUFFERED=1
ENTRYPOINT ["python", "/adapter/mocha_adapter.py"]

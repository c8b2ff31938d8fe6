FROM example-hobbit-adapter
COPY intruder.py /adapter/
USER root
ENTRYPOINT ["python", "/adapter/intruder.py"]

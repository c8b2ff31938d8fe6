# The broker of one experiment. The build context is the repository's root.
ARG BASE=debian:bookworm-slim

# Some storage drivers compare the whole image at every step. So there are few, and most come while it is small.
FROM ${BASE} AS broker
# Erlang's own ports stay on loopback, where a system cannot reach them. Its schedulers do not spin while idle.
ENV PATH=/usr/lib/rabbitmq/bin:$PATH HOME=/tmp LANG=C.UTF-8 ERL_EPMD_ADDRESS=127.0.0.1 \
    RABBITMQ_NODENAME=rabbit@localhost RABBITMQ_CONFIG_FILE=/tmp/rabbitmq.conf RABBITMQ_MNESIA_BASE=/tmp/data \
    RABBITMQ_LOGS=- RABBITMQ_LOG_BASE=/tmp/log \
    RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS="+sbwt none +sbwtdcpu none +sbwtdio none -kernel inet_dist_use_interface {127,0,0,1}"
CMD ["sh", "/opt/broker/start.sh"]
COPY docker/broker/rabbitmq.conf docker/broker/definitions.json docker/broker/start.sh /opt/broker/
# No plug-in is used, and RabbitMQ would search them all as it starts.
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends rabbitmq-server \
    && rm -rf /var/lib/apt/lists/* /var/lib/rabbitmq/.erlang.cookie /tmp/.erlang.cookie \
    && install -d -o rabbitmq -g rabbitmq /secret \
    && chmod -R a+rX /opt/broker && echo '[].' > /etc/rabbitmq/enabled_plugins && mkdir -m 777 /launch /logs /system-log \
    && cd /usr/lib/rabbitmq/lib/*/plugins \
    && find . -maxdepth 1 -name 'rabbitmq_*' ! -name 'rabbitmq_prelaunch-*' -exec rm -r {} +
USER rabbitmq

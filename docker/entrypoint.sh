# Runs the Python module $1, or else a system's adapter, connected to the experiment's broker.
set -eu
[ $# -gt 0 ] || set -- facetmark_components.system_adapters

# Our components are given the run's password, or find it where the broker left it. A system has neither.
if [ -r /secret/password ]; then
    FACETMARK_PASSWORD=$(cat /secret/password)
fi
if [ -n "${FACETMARK_PASSWORD:-}" ]; then
    export FACETMARK_BUS="amqp://facetmark:$FACETMARK_PASSWORD@rabbit/facetmark"
    export FACETMARK_SYSTEM_BUS="amqp://facetmark:$FACETMARK_PASSWORD@rabbit/%2F"
else
    export FACETMARK_BUS="amqp://guest:guest@rabbit/%2F"
fi

# The components do no linear algebra, and starting NumPy's threads for it takes time.
if [ "$1" != facetmark_components.system_adapters ]; then
    export OPENBLAS_NUM_THREADS=1
fi

# Under Compose, the controller writes results as the owner of the host's folder, and never as root.
if [ "$(id -u)" = 0 ] && [ -d /results ]; then
    if [ "$(stat -c %u /results)" = 0 ]; then
        # On a rootless engine, root is the user who started it.
        grep -Eq '^ *0 +0 ' /proc/self/uid_map || exec python -P -m "$@"
        find /results -maxdepth 1 \( -path /results -o -name 'results.sqlite*' -o -name experiments -o -name lock \) -exec chown facetmark: {} +
    fi
    exec setpriv --reuid "$(stat -c %u /results)" --regid "$(stat -c %g /results)" --clear-groups python -P -m "$@"
fi

# Compose stops everything when any container ends. So there only the controller may end, and it keeps the
# others' logs.
if [ -n "${FACETMARK_LINGER:-}" ]; then
    { python -P -m "$@" || echo "$1 ended with status $?"; } 2>&1 | tee "/logs/$FACETMARK_LINGER.log"
    exec sleep infinity
fi
exec python -P -m "$@"

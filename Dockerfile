FROM python:3.11-slim AS build
WORKDIR /build
COPY pyproject.toml setup.py constraints.txt README.md ./
COPY src src
COPY adapters adapters
COPY daemon daemon
COPY solvers solvers
RUN python -m venv /opt/dockd && /opt/dockd/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /var/lib/dockd dockd \
    && install -d -o dockd -g dockd /var/lib/dockd /var/cache/dockd /opt/dockd-compiled
COPY --from=build /opt/dockd /opt/dockd
# Listening beyond loopback, dockd starts only once DOCKD_HTTP_SUPERVISOR_PASSWORD is set.
ENV PATH=/opt/dockd/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/dockd \
    DOCKD_PRECOMPILED=/opt/dockd-compiled \
    DOCKD_DATA_DIR=/var/lib/dockd \
    DOCKD_HTTP=0.0.0.0:8080
USER 10001:10001
WORKDIR /var/lib/dockd
# Saves compiling the search at the first start. It is kept apart from the cache, where a volume would hide it, and
# copied there at start-up. Another kind of CPU compiles again, so the cache stays writable.
RUN NUMBA_CACHE_DIR=$DOCKD_PRECOMPILED python -c "from dockd.daemon.planning.engine import Engine; Engine.warm_up()"
VOLUME /var/lib/dockd
EXPOSE 8080
# Not /readyz: a standby is healthy, and a restart would not bring back a server that is away.
# It tries HTTP and then HTTPS, unverified, since the certificate is not made out to 127.0.0.1.
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import contextlib, http.client as h, os, ssl, sys\nat = '127.0.0.1', int(os.environ['DOCKD_HTTP'].rpartition(':')[2])\nfor c in h.HTTPConnection(*at), h.HTTPSConnection(*at, context=ssl._create_unverified_context()):\n with contextlib.suppress(OSError, h.HTTPException): c.request('GET', '/healthz'); sys.exit(c.getresponse().status != 200)\nsys.exit(1)"]
ENTRYPOINT ["dockd"]
CMD ["run", "--config", "/etc/dockd/terminal.toml"]

# Any Debian 12 root will do.
ARG BASE=debian:12-slim

FROM ${BASE} AS build
WORKDIR /src
COPY . .
RUN ./dev package

FROM ${BASE}
# The package names the libraries that it needs. It is mounted, so that no layer keeps it.
# hadolint ignore=DL3008
RUN --mount=type=bind,from=build,source=/src/build/packages,target=/packages \
    apt-get update \
    && apt-get install -y --no-install-recommends /packages/precoder_*.deb \
    && apt-get clean \
    && rm -rf /var/lib/apt/lists/*

# The server will not start on this address until it is given TLS or PRECODERD_ALLOW_INSECURE.
ENV PRECODERD_LISTEN=0.0.0.0:50051 PRECODERD_METRICS_LISTEN=0.0.0.0:9464
# JSON and the page are off until PRECODERD_HTTP_LISTEN=0.0.0.0:8080 is set.
EXPOSE 50051 9464 8080
# A number, so that Kubernetes can tell that it is not root.
USER 65532:65532
HEALTHCHECK --interval=5s --timeout=4s --start-period=5s \
    CMD ["sh", "-c", "precoder health --server \"${PRECODER_SERVER:-127.0.0.1:50051}\" --timeout 3"]
ENTRYPOINT ["precoderd"]

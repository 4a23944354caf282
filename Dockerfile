FROM python:3.11-slim-bookworm AS base
# The wheels of osmium and rasterio expect the system's libexpat, which a slim image lacks.
# Debian keeps only the newest version of a package, so a pinned one would soon break the build.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/*
ENV PATH=/opt/planar-oracle/bin:/opt/planar-oracle/venv/bin:$PATH \
    ORACLE_KERNEL_CACHE=/opt/planar-oracle/kernels:/tmp/planar-oracle-kernels

FROM base AS installed
WORKDIR /build
COPY pyproject.toml README.md LICENSE ./
COPY oracle_core oracle_core
COPY app app
ARG EXTRAS=gis
RUN python3 -m venv /opt/planar-oracle/venv \
    && /opt/planar-oracle/venv/bin/pip install --no-cache-dir --only-binary :all: ".[${EXTRAS}]"
COPY deploy/image /opt/planar-oracle/bin
RUN ln -s launch.py /opt/planar-oracle/bin/planar-oracle

FROM installed AS compiled
RUN python /opt/planar-oracle/bin/compile_kernels.py \
    && chmod -R a+rX /opt/planar-oracle

FROM base
COPY --from=compiled /opt/planar-oracle /opt/planar-oracle
RUN install -d -o 10001 -g 10001 /data
USER 10001:10001
WORKDIR /data
VOLUME /data
ENV ORACLE_HOST=0.0.0.0 \
    ORACLE_PORT=8000 \
    XDG_CACHE_HOME=/data/cache
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=120s \
    CMD ["python", "-IS", "/opt/planar-oracle/bin/check_health.py"]
ENTRYPOINT ["planar-oracle"]
CMD ["serve"]

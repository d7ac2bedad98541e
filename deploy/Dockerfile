# From the project's root: docker build -f deploy/Dockerfile -t scourwatch .
FROM python:3.12-slim AS build
WORKDIR /source
COPY pyproject.toml README.md ./
COPY scourwatch scourwatch
COPY simulators simulators
RUN python -m venv /opt/scourwatch && /opt/scourwatch/bin/pip install --no-cache-dir .

FROM python:3.12-slim
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /var/lib/scourwatch scourwatch \
    && install -d -o scourwatch -g scourwatch -m 750 /var/lib/scourwatch
COPY --from=build /opt/scourwatch /opt/scourwatch
ENV PATH=/opt/scourwatch/bin:$PATH \
    SCOURWATCH_DATA_DIR=/var/lib/scourwatch \
    SCOURWATCH_LISTEN=0.0.0.0:8080
USER scourwatch
WORKDIR /var/lib/scourwatch
VOLUME /var/lib/scourwatch
EXPOSE 8080
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8080/healthz', timeout=5)"]
ENTRYPOINT ["scourwatch"]
CMD ["run", "/etc/scourwatch/network"]

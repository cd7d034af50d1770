# docker build -t fuzzychange .
# docker run -p 127.0.0.1:5006:5006 -e PANEL_BASIC_AUTH -v "$PWD/imagery:/data:ro" -v fuzzychange:/state fuzzychange

FROM python:3.11.13-slim-bookworm AS build
WORKDIR /src
COPY . .
RUN python -m venv /opt/venv \
    && /opt/venv/bin/pip install --no-cache-dir --only-binary :all: -c constraints.txt ".[cluster]"

FROM python:3.11.13-slim-bookworm
# The wheels bring GDAL, PROJ and GEOS, but take two libraries from the system. The font letters exported maps.
RUN apt-get update \
    && apt-get install -y --no-install-recommends fonts-dejavu-core libexpat1 libstdc++6 \
    && rm -rf /var/lib/apt/lists/*
RUN useradd --create-home --uid 1000 fuzzychange
RUN install -d -o 1000 -g 1000 /data /state /cache
COPY --from=build /opt/venv /opt/venv
ENV PATH=/opt/venv/bin:$PATH PYTHONUNBUFFERED=1
ENV FUZZYCHANGE_STATE=/state FUZZYCHANGE_CACHE=/cache/fuzzychange NUMBA_CACHE_DIR=/cache/numba

USER 1000
WORKDIR /cache
# Simulates the demo and compiles every loop, so that no container has to.
RUN python -m dashboard.serving.readying
VOLUME ["/data", "/state"]
EXPOSE 5006
HEALTHCHECK --interval=30s --timeout=10s --start-period=3m \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1:5006'); c.request('GET', '/health'); exit(c.getresponse().status != 200)"]
# It refuses to start without a login or --public. Arguments of `docker run` are added to these.
ENTRYPOINT ["fuzzychange", "serve", "--address", "0.0.0.0", "--port", "5006", "--no-browser", "--data", "/data"]

# docker build -t fuzzychange .
# docker run --rm -p 127.0.0.1:5006:5006 -v "$PWD/imagery:/data:ro" fuzzychange

FROM python:3.12-slim AS build
WORKDIR /src
COPY . .
RUN python -m venv /opt/venv \
    && /opt/venv/bin/pip install --no-cache-dir --only-binary :all: -c constraints.txt .

FROM python:3.12-slim
# The wheels bring GDAL, PROJ and GEOS, but take these two libraries from the system.
RUN apt-get update \
    && apt-get install -y --no-install-recommends libexpat1 libstdc++6 \
    && rm -rf /var/lib/apt/lists/*
# The home folder holds the demo and Numba's compiled code.
RUN useradd --create-home --uid 1000 fuzzychange \
    && install -d -o fuzzychange -g fuzzychange /data
COPY --from=build /opt/venv /opt/venv
ENV PATH=/opt/venv/bin:$PATH PYTHONUNBUFFERED=1

USER 1000
WORKDIR /home/fuzzychange
VOLUME /data
EXPOSE 5006
CMD ["fuzzychange", "serve", "--address", "0.0.0.0", "--port", "5006", "--no-browser", "--data", "/data"]

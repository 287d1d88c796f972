# From the repository's root: docker build --file deploy/Dockerfile --tag aferidor .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
RUN python -m venv /opt/aferidor
COPY deploy/requirements.lock .
RUN /opt/aferidor/bin/pip install --no-cache-dir --require-hashes --requirement requirements.lock
COPY pyproject.toml README.md LICENSE ./
COPY verifier verifier
COPY ledger ledger
COPY templates templates
RUN /opt/aferidor/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim-bookworm
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-dejavu-core \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --uid 10001 --home-dir /var/lib/aferidor aferidor \
    && install -d -o aferidor -m 0700 /var/lib/aferidor
COPY --from=build /opt/aferidor /opt/aferidor
ENV PATH=/opt/aferidor/bin:$PATH AFERIDOR_HOME=/var/lib/aferidor PYTHONUNBUFFERED=1
USER 10001
WORKDIR /var/lib/aferidor
EXPOSE 8000
CMD ["aferidor", "serve", "--host", "0.0.0.0"]

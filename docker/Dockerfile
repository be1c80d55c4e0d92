# Build from the repository's root: docker build -f docker/Dockerfile -t canonical-server .
FROM python:3.11-bookworm AS build
COPY . /source
RUN python -m venv /opt/canonical && /opt/canonical/bin/pip install --no-cache-dir "/source[lean,cluster]"

FROM python:3.11-slim-bookworm
# elan fetches the Lean that each project's lean-toolchain file names, on first use. With no such
# file and no default toolchain, the runtime of the extra [lean] serves.
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates elan git \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 canonical \
    && install -d -o canonical -m 700 /state /home/canonical/.elan \
    && install -d -o canonical /project
COPY --from=build /opt/canonical /opt/canonical
ENV PATH=/opt/canonical/bin:$PATH CANONICAL_HOME=/state
USER canonical
WORKDIR /project
EXPOSE 7341
HEALTHCHECK --interval=30s --timeout=10s --start-period=10s CMD ["canonical-server", "status"]
ENTRYPOINT ["canonical-server"]
CMD ["serve", "--tcp", "0.0.0.0:7341", "--root", "/project"]

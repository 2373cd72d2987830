# Any base will do that has Python 3.11 or later with venv, the time zones and the CA certificates.
ARG BASE=python:3.13-slim-trixie

FROM ${BASE} AS build
ARG EXTRAS=notify
COPY . /source
RUN python3 -m venv /opt/rigtherm && /opt/rigtherm/bin/pip install --no-cache-dir "/source[${EXTRAS}]"

FROM ${BASE}
COPY --from=build /opt/rigtherm /opt/rigtherm
# A new volume takes its owner from this folder.
RUN install -d -o 9958 -g 9958 -m 700 /var/lib/rigtherm
ENV PATH=/opt/rigtherm/bin:${PATH} \
    STATE_DIRECTORY=/var/lib/rigtherm \
    HEALTH_URL=http://127.0.0.1:9958/health
# A number, so that Kubernetes can tell that it is not root.
USER 9958:9958
# Every command finds rigtherm.yaml here.
WORKDIR /etc/rigtherm
VOLUME /var/lib/rigtherm
EXPOSE 9958
# The request holds no secret, and a certificate would not name 127.0.0.1, so none is checked.
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s CMD no_proxy='*' python3 -c \
    "import os, ssl, urllib.request as r; r.urlopen(os.environ['HEALTH_URL'], context=ssl._create_unverified_context())"
ENTRYPOINT ["rigtherm"]
CMD ["run", "--listen", "0.0.0.0:9958"]

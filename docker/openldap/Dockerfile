# A throwaway directory for docker/compose.yaml.
ARG BASE=docker.io/library/debian:bookworm-slim

FROM ${BASE}
RUN apt-get update \
  && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends slapd \
  && rm -rf /var/lib/apt/lists/*
COPY slapd.conf people.ldif /etc/openldap/
RUN install -d -o openldap -g openldap /srv/openldap
USER openldap
WORKDIR /srv/openldap
RUN slapadd -f /etc/openldap/slapd.conf -l /etc/openldap/people.ldif
EXPOSE 1389

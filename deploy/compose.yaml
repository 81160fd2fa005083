# contextd on Elasticsearch. Set the three secrets in the environment or in deploy/.env, then:
#   docker compose -f deploy/compose.yaml up --build
services:
  contextd:
    build: ..
    restart: unless-stopped
    environment:
      UNOMI_ROOT_PASSWORD: ${UNOMI_ROOT_PASSWORD:?choose a password for the administrator}
      UNOMI_THIRDPARTY_PROVIDER1_KEY: ${UNOMI_THIRDPARTY_PROVIDER1_KEY:?choose the key for secured events}
      UNOMI_ELASTICSEARCH_ADDRESSES: elasticsearch:9200
      # On one Elasticsearch node, more shards only cost time.
      UNOMI_ELASTICSEARCH_DEFAULTINDEX_SHARDS: "1"
      UNOMI_ELASTICSEARCH_MONTHLYINDEX_SHARDS: "1"
      UNOMI_ELASTICSEARCH_USERNAME: elastic
      UNOMI_ELASTICSEARCH_PASSWORD: ${ELASTIC_PASSWORD:?choose a password for Elasticsearch}
    ports:
      - "8181:8181"
      - "9443:9443"
      - "127.0.0.1:8102:8102"
    volumes:
      - contextd:/var/lib/contextd
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    depends_on:
      elasticsearch:
        condition: service_healthy

  # It has no published port, so only contextd reaches it.
  elasticsearch:
    image: elasticsearch:9.1.4
    restart: unless-stopped
    environment:
      cluster.name: contextElasticSearch
      discovery.type: single-node
      xpack.security.enabled: "true"
      xpack.security.http.ssl.enabled: "false"
      ELASTIC_PASSWORD: ${ELASTIC_PASSWORD:?choose a password for Elasticsearch}
      ES_JAVA_OPTS: -Xms1g -Xmx1g
    volumes:
      - elasticsearch:/usr/share/elasticsearch/data
    healthcheck:
      test:
        - CMD-SHELL
        - curl -fs -u "elastic:$$ELASTIC_PASSWORD" "http://localhost:9200/_cluster/health?wait_for_status=yellow&timeout=4s"
      interval: 5s
      timeout: 5s
      retries: 36

volumes:
  contextd:
  elasticsearch:

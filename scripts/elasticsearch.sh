#!/usr/bin/env bash
# A real Elasticsearch for the tests: one node on loopback, over TLS, with a password. It needs Maven and a JDK.
#
#   scripts/elasticsearch.sh run COMMAND...   starts an empty one, runs the command with its settings, and stops it
#   scripts/elasticsearch.sh start            starts one, and prints its settings for `eval`
#   scripts/elasticsearch.sh env              prints them again
#   scripts/elasticsearch.sh halt | resume    kills it, and starts it again on the same data
#   scripts/elasticsearch.sh stop             stops it and removes its data
#   scripts/elasticsearch.sh second VERB      start, env, halt, resume or stop for a second node, which only holds data
#                                             and takes requests of at most 1 MB
#
# ELASTICSEARCH_ENGINE=opensearch runs OpenSearch instead, whose test build has neither TLS nor passwords.
set -euo pipefail

engine=${ELASTICSEARCH_ENGINE:-elasticsearch}
version=${ELASTICSEARCH_VERSION:-$([[ $engine == opensearch ]] && echo 3.3.2 || echo 9.1.4)}
folder=${ELASTICSEARCH_FOLDER:-${TMPDIR:-/tmp}/contextd-elasticsearch-$EUID}
home=$folder/$engine-$version
first=$folder/node
node=$first
if [[ ${1:-} == second ]]; then
  node=$folder/second
  shift
fi

fail() {
  echo "$*" >&2
  exit 1
}

# The latest versions need Java 21 or later. Earlier ones need the security manager, which Java 24 dropped.
find_java() {
  local least=21 most=99 candidate major
  [[ $version == [127].* ]] && least=11 most=21
  [[ $version == 8.* ]] && least=17
  for candidate in "${ES_JAVA_HOME:-}" "${JAVA_HOME:-}" /usr/lib/jvm/*; do
    [[ -f $candidate/release ]] || continue
    major=$(sed -n 's/^JAVA_VERSION="\([0-9]*\).*/\1/p' "$candidate/release")
    if ((major >= least && major <= most)); then
      export ES_JAVA_HOME=$candidate OPENSEARCH_JAVA_HOME=$candidate
      return
    fi
  done
  fail "$engine $version needs a JDK from $least to $most. Install one, or set ES_JAVA_HOME."
}

fetch() {
  [[ -d $home ]] && return
  local download
  download=$(mktemp -d "$folder/download.XXXXXX")
  (
    cd "$download"
    mvn -q -B dependency:copy -DoutputDirectory=. \
      "-Dartifact=org.$engine.distribution.integ-test-zip:$engine:$version:zip" >&2
    "$ES_JAVA_HOME/bin/jar" xf "$engine-$version.zip"
  )
  chmod +x "$download/$engine-$version"/bin/*
  mv "$download/$engine-$version" "$home"
  rm -r "$download"
}

free_port() {
  node -e 'const s = net.createServer().listen(0, "127.0.0.1", () => { console.log(`${s.address().port}`); s.close(); })'
}

configure() {
  local port transport
  port=$(free_port)
  transport=$(free_port)
  mkdir -p "$node"/{data,logs,tmp} "$home"/{logs,plugins}
  if [[ $node == "$first" ]]; then
    cp -r "$home/config" "$node/config"
    echo "export ELASTICSEARCH_ENGINE=$engine" >"$node/env"
    cat >"$node/common.yml" <<YAML
cluster.name: contextElasticSearch
network.host: 127.0.0.1
discovery.seed_hosts: ["127.0.0.1:$transport"]
cluster.routing.allocation.disk.threshold_enabled: false
YAML
    [[ $engine == opensearch ]] || secure
    echo "cluster.initial_master_nodes: [node]" >"$node/config/$engine.yml"
  else
    cp -r "$first"/{config,env} "$node"
    printf 'node.roles: [data]\nhttp.max_content_length: 1mb\n' >"$node/config/$engine.yml"
  fi
  echo "export UNOMI_ELASTICSEARCH_ADDRESSES=127.0.0.1:$port" >>"$node/env"
  cat "$first/common.yml" - >>"$node/config/$engine.yml" <<YAML
node.name: ${node##*/}
http.port: $port
transport.port: $transport
path.data: $node/data
path.logs: $node/logs
YAML
}

secure() {
  local password keytool
  password=$(od -An -N12 -tx1 /dev/urandom | tr -d ' ')
  keytool=("$ES_JAVA_HOME/bin/keytool" -keystore "$node/config/http.p12" -storepass "$password" -alias http)
  "${keytool[@]}" -genkeypair -keyalg RSA -dname CN=localhost -ext san=dns:localhost,ip:127.0.0.1 2>/dev/null
  "${keytool[@]}" -exportcert -rfc >"$node/ca.pem"
  cat >>"$node/common.yml" <<YAML
xpack.security.enabled: true
xpack.security.http.ssl.enabled: true
xpack.security.http.ssl.keystore.path: http.p12
xpack.security.http.ssl.keystore.password: "$password"
YAML
  ES_PATH_CONF=$node/config "$home/bin/elasticsearch-users" useradd contextd -p "$password" -r superuser >&2
  # This account has the same password, and may do only what docs/elasticsearch.md asks for.
  cat >"$node/config/roles.yml" <<YAML
least:
  cluster: [monitor]
  indices: [{ names: ["*.*"], privileges: [manage, read, write] }]
YAML
  sed -i '/^contextd:/ { p; s/^contextd:/least:/ }' "$node/config/users"
  echo least:least >>"$node/config/users_roles"
  cat >>"$node/env" <<ENV
export UNOMI_ELASTICSEARCH_USERNAME=contextd
export UNOMI_ELASTICSEARCH_PASSWORD=$password
export UNOMI_ELASTICSEARCH_SSL_ENABLE=true
export CONTEXTD_ELASTICSEARCH_CA_FILE=$node/ca.pem
ENV
}

# The node leads a process group of its own, so that the launcher and the server can be ended together.
launch() {
  local unprivileged=()
  if ((EUID == 0)); then
    chown -R nobody "$node" "$home/logs"
    unprivileged=(setpriv --reuid nobody --regid "$(id -g nobody)" --clear-groups)
  fi
  set -m
  env -C "$node" {ES,OPENSEARCH}_{PATH_CONF="$node/config",TMPDIR="$node/tmp"} \
    {ES,OPENSEARCH}_JAVA_OPTS="-Xms512m -Xmx512m ${ES_JAVA_OPTS:-}" \
    "${unprivileged[@]}" "$home/bin/$engine" </dev/null >"$node/output.log" 2>&1 &
  echo $! >"$node.pid"
  disown
  set +m
  source "$node/env"
  local ask=(--proto-default http)
  if [[ $engine == elasticsearch ]]; then
    ask=(--proto-default https --cacert "$first/ca.pem" -u "contextd:$UNOMI_ELASTICSEARCH_PASSWORD")
  fi
  for _ in {1..600}; do
    curl -fs -o /dev/null "${ask[@]}" \
      "$UNOMI_ELASTICSEARCH_ADDRESSES/_cluster/health?wait_for_status=yellow&timeout=1s" && return
    is_running || break
    sleep 0.5
  done
  tail -n 30 "$node/output.log" >&2
  halt
  fail "$engine $version did not start."
}

# A process id that was left behind may since have gone to another program.
is_running() {
  [[ -f $node.pid ]] && ps -ww -o args= -p "$(<"$node.pid")" | grep -qF "$folder/"
}

halt() {
  if is_running; then kill -KILL -- "-$(<"$node.pid")"; fi
  while is_running; do sleep 0.1; done
  rm -f "$node.pid"
}

start() {
  is_running && fail "One is running already. Use it with \`$0 env\`, or end it with \`$0 stop\`."
  mkdir -p "$folder"
  [[ -O $folder ]] || fail "$folder belongs to another account. Set ELASTICSEARCH_FOLDER."
  find_java
  fetch
  rm -rf "$node"
  configure
  launch
}

stop() {
  [[ $node == "$first" ]] && "$0" second stop
  halt
  rm -rf "$node"
}

case ${1:-} in
  run)
    start
    trap stop EXIT
    "${@:2}"
    ;;
  start)
    start
    cat "$node/env"
    ;;
  env) cat "$node/env" ;;
  halt) halt ;;
  resume) find_java && launch ;;
  stop) stop ;;
  *) fail "Usage: $0 run COMMAND... | start | env | halt | resume | stop | second VERB" ;;
esac

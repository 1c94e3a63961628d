# Elasticsearch from the integ-test zip: the real server with security, but
# without data streams, ILM, Painless or "GET /".
version=8.19.21

fetch() {
	maven_copy . "org.elasticsearch.distribution.integ-test-zip:elasticsearch:$version:zip"
	unzip -q "elasticsearch-$version.zip"
	rm "elasticsearch-$version.zip"
}

# Security is on, with one user, so that passwords can be tested. A request
# without credentials may do anything, and every user inherits that. The zip
# cannot issue API keys: its security index needs an analyzer that is left out.
configure() {
	cp -R "$cache/elasticsearch-$version/." .
	mkdir tmp
	printf '%s\n' -XX:+UseSerialGC -XX:-AlwaysPreTouch "-Djava.io.tmpdir=$home/tmp" "${jvm_flags[@]}" >config/jvm.options
	cat >config/elasticsearch.yml <<-EOF
		discovery.type: single-node
		network.host: 127.0.0.1
		http.port: $port
		transport.port: 0
		cluster.routing.allocation.disk.threshold_enabled: false
		xpack.security.enabled: true
		xpack.security.authc.anonymous.roles: superuser
	EOF
	echo tester:password >config/users
}

run() {
	ES_JAVA_HOME=$("${java_bin}java" -XshowSettings:properties -version 2>&1 | sed -n 's/^ *java\.home = //p')
	export ES_JAVA_HOME ES_TMPDIR=$home/tmp ES_PATH_CONF=$home/config CLI_JAVA_OPTS=-XX:TieredStopAtLevel=1
	unprivileged bin/elasticsearch
}

ready() { cluster_ready "$(address)"; }

address() { echo "http://127.0.0.1:$port"; }

# OpenSearch from its jars, started by OpenSearchNode.java. It has no security plugin.
version=2.19.6

fetch() {
	maven_copy lib \
		"org.opensearch:opensearch:$version" \
		"org.opensearch.plugin:transport-netty4-client:$version" \
		org.apache.logging.log4j:log4j-core:2.25.4
	"${java_bin}javac" -proc:none --release 17 -cp 'lib/*' -d classes "$here/OpenSearchNode.java"
}

configure() {
	cp -R "$cache/lib" "$cache/classes" .
	mkdir config
	cat >config/opensearch.yml <<-EOF
		discovery.type: single-node
		network.host: 127.0.0.1
		http.port: $port
		transport.port: 0
		cluster.routing.allocation.disk.threshold_enabled: false
	EOF
}

run() {
	unprivileged "${java_bin}java" "${jvm_flags[@]}" -XX:+UseSerialGC -Dlog4j2.level=INFO \
		-cp 'classes:lib/*' OpenSearchNode "$home"
}

ready() { cluster_ready "$(address)"; }

address() { echo "http://127.0.0.1:$port"; }

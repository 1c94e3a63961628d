# One Kafka broker from its jars, as its own controller. A second listener, on
# the port in TRACEWARDEN_TEST_SERVERDIR/kafka/secure.port, takes TLS and SASL.
version=4.1.2

fetch() {
	maven_copy lib "org.apache.kafka:kafka_2.13:$version" org.slf4j:slf4j-simple:1.7.36
}

configure() {
	local controller secure
	controller=$(free_port)
	secure=$(free_port)
	echo "$secure" >secure.port
	cp -R "$cache/lib" .
	"${java_bin}keytool" -genkeypair -alias broker -keyalg EC -dname CN=localhost -ext SAN=ip:127.0.0.1 \
		-keystore broker.p12 -storepass test-only 2>/dev/null
	"${java_bin}keytool" -exportcert -rfc -alias broker -keystore broker.p12 -storepass test-only >ca.pem
	cat >server.properties <<-EOF
		process.roles=broker,controller
		node.id=1
		controller.quorum.voters=1@127.0.0.1:$controller
		controller.listener.names=CONTROLLER
		inter.broker.listener.name=PLAINTEXT
		listeners=PLAINTEXT://127.0.0.1:$port,SASL_SSL://127.0.0.1:$secure,CONTROLLER://127.0.0.1:$controller
		listener.security.protocol.map=PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT
		log.dirs=$home/data
		auto.create.topics.enable=false
		offsets.topic.replication.factor=1
		offsets.topic.num.partitions=1
		group.initial.rebalance.delay.ms=0
		group.min.session.timeout.ms=1000
		broker.session.timeout.ms=3000
		broker.heartbeat.interval.ms=500
		log.cleaner.dedupe.buffer.size=2097152
		ssl.keystore.location=$home/broker.p12
		ssl.keystore.type=PKCS12
		ssl.keystore.password=test-only
		sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512
		listener.name.sasl_ssl.plain.sasl.jaas.config=org.apache.kafka.common.security.plain.PlainLoginModule required user_tester="test-only";
		listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config=org.apache.kafka.common.security.scram.ScramLoginModule required;
		listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config=org.apache.kafka.common.security.scram.ScramLoginModule required;
	EOF
	"${java_bin}java" "${jvm_flags[@]}" -cp 'lib/*' kafka.tools.StorageTool format --cluster-id dHJhY2V3YXJkZW4tdGVzdA --config server.properties \
		--add-scram 'SCRAM-SHA-256=[name=tester,password=test-only]' --add-scram 'SCRAM-SHA-512=[name=tester,password=test-only]' >format.log 2>&1
}

run() {
	unprivileged "${java_bin}java" "${jvm_flags[@]}" -XX:+UseSerialGC -cp 'lib/*' kafka.Kafka server.properties
}

# The log goes on across restarts, so the last start must be the one that has finished.
ready() {
	grep -E 'Transition from SHUTDOWN to STARTING|Kafka Server started' "$home.log" | tail -n 1 | grep -q 'Server started' &&
		(exec 3<>"/dev/tcp/127.0.0.1/$port") 2>/dev/null
}

address() { echo "127.0.0.1:$port"; }

# Helpers for the NAME.sh files beside this one.

# These servers live for minutes, so start-up time matters and peak speed does not.
readonly jvm_flags=(-Xms512m -Xmx512m -XX:TieredStopAtLevel=1 -XX:-UsePerfData)
readonly java_bin=${JAVA_HOME:+$JAVA_HOME/bin/}

# maven_copy FOLDER GROUP:ARTIFACT:VERSION[:TYPE]... copies the artifacts and
# what they need at run time into FOLDER.
maven_copy() {
	local group artifact release type coordinates
	{
		echo '<project><modelVersion>4.0.0</modelVersion><packaging>pom</packaging>'
		echo '<groupId>tracewarden</groupId><artifactId>server</artifactId><version>0</version><dependencies>'
		for coordinates in "${@:2}"; do
			IFS=: read -r group artifact release type <<<"$coordinates"
			echo "<dependency><groupId>$group</groupId><artifactId>$artifact</artifactId>"
			echo "<version>$release</version><type>${type:-jar}</type></dependency>"
		done
		echo '</dependencies></project>'
	} >pom.xml
	mvn --batch-mode --quiet org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies \
		-DincludeScope=runtime -DoutputDirectory="$1"
}

# free_port prints a loopback port that can be bound. It lies below the
# ephemeral range, so no outgoing connection takes it while a server is down.
free_port() {
	perl -MIO::Socket::INET -e '
		for (1 .. 100) {
			my $port = 20000 + int rand 12000;
			IO::Socket::INET->new(LocalAddr => "127.0.0.1", LocalPort => $port, Listen => 1) or next;
			print "$port\n";
			exit;
		}
		die "no free port\n"'
}

# hand_over FOLDER gives the folder to the user that unprivileged runs as.
hand_over() {
	((EUID != 0)) || chown -R nobody: "$1"
}

# unprivileged COMMAND... replaces the shell with the command, never as root.
unprivileged() {
	((EUID != 0)) || exec setpriv --reuid nobody --regid "$(id -g nobody)" --clear-groups "$@"
	exec "$@"
}

# cluster_ready URL succeeds once every primary shard of a search cluster is active.
cluster_ready() {
	curl --silent --fail --noproxy '*' --max-time 5 --output /dev/null \
		"$1/_cluster/health?wait_for_status=yellow&wait_for_no_initializing_shards=true&timeout=1s"
}

# METADATA
# title: Administration or database port opened to the internet
# description: A firewall rule lets every address reach a port for remote administration, file sharing or a database.
# custom:
#   severity: high
#   attack: [T1562.007, T1133]
#   message: "{who} {did} in {where} to let the whole internet reach {detail}"
#   group: {by: [principal, account, object], per: 1h}
#   settings:
#     ports: [22, 3389, 21, 23, 135, 139, 445, 1433, 1521, 2049, 2375, 2379, 3306, 5432, 5900, 5985, 5986, 6379, 9200,
#       10250, 11211, 27017]
#   benign: A bastion host or an SFTP server.
#   next: Limit the rule to known addresses, and check the machines behind it for logins.
package detections.port_opened_to_world

import data.lib.network
import data.lib.operation

match contains {"detail": _words(ports)} if {
	operation.asked("ingress_rule")
	ports := [$"{port}" | some port in data.config.settings.port_opened_to_world.ports; network.opens(port)]
	ports != []
}

_words(ports) := $"port {ports[0]}" if {
	count(ports) == 1
} else := $"ports that include {ports[0]} and {ports[1]}"

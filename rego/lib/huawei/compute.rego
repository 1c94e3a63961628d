# Huawei Cloud's calls about virtual machines, for lib.compute.
package lib.builtin.huawei

import data.lib.value

# ECS's createServer.
accelerated contains name if {
	some name in value.texts(input.request.server.flavorRef)
	regex.match(`^(p|pi|g|ai)\d`, name)
}

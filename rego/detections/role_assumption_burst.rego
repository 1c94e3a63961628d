# METADATA
# title: Many roles taken on
# description: One origin took on, or tried, many roles of different names. One role name in many accounts counts once.
# custom:
#   severity: medium
#   attack: [T1548.005, T1087.004]
#   message: |
#     {who} took on or tried {distinct} different roles, starting in {where}, which may be a search for wider
#     rights
#   group: {by: [origin], within: 10m, distinct: 8}
#   clouds: [aws, huawei, gcp]
#   benign: An inventory script, or a pipeline that deploys to many accounts.
#   next: See with `detect trace` which roles were granted and what they did.
package detections.role_assumption_burst

import data.lib.builtin.who
import data.lib.caller

match contains {"key": caller.workload, "distinct": input.target.role} if {
	input.category == "assume"
	who.direct
}

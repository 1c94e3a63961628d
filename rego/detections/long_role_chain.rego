# METADATA
# title: Long chain of roles
# description: |
#   One caller went through four or more roles in a row, which hides who acts and renews a session without a new
#   login.
# custom:
#   severity: medium
#   attack: [T1550.001, T1548.005]
#   message: "{who} {did} in {where}, which makes a chain of {detail} roles"
#   group: {by: [origin], per: 24h}
#   clouds: [aws, huawei, gcp]
#   settings: {roles: 4}
#   benign: Deployment tools that pass through a hub account.
#   next: Follow the chain with `detect trace`, and remove the trust that it should not have had.
package detections.long_role_chain

match contains {"detail": roles} if {
	input.category == "assume"
	input.outcome == "success"
	input.principal.role
	input.target.role
	roles := input.role_hops + 1
	roles >= data.config.settings.long_role_chain.roles
}

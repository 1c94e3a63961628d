# Azure's and Entra's operations: table, cloud, service, actions. They match in any case.
# See docs/operation-tables.md.

# Identity
user_creation:
  azure: {entra: [Add service principal, Add user]}
key_creation:
  azure: {entra: [Add service principal credentials]}
password_setting:
  azure: {entra: [Reset password, Reset password (by admin), Reset user password]}
policy_grant:
  azure:
    authorization: [Microsoft.Authorization/roleAssignments/write]
    entra:
      - Add eligible member to role
      - Add member to role
      - Add member to role in PIM completed (permanent)
blanket_grant:
  azure:
    authorization: [Microsoft.Authorization/elevateAccess/action]
    entra: [User has elevated their access to User Access Administrator for their Azure Resources]
permission_change:
  azure:
    authorization: [Microsoft.Authorization/roleDefinitions/write]
    entra:
      - Add app role assignment to service principal
      - Add member to group
      - Add owner to application
      - Add owner to service principal
      - Consent to application
      - Invite external user
      - Update application - Certificates and secrets management
      - Update application – Certificates and secrets management
    keyvault: [Microsoft.KeyVault/vaults/accessPolicies/write]
role_trust:
  azure: {managedservices: [Microsoft.ManagedServices/registrationDefinitions/write]}
identity_provider_change:
  azure: {entra: [Set domain authentication, Set federation settings on domain]}
second_factor_removal:
  azure: {entra: [Admin deleted security info, Disable Strong Authentication]}
login_policy_change:
  azure:
    entra:
      - Authentication Methods Policy Update
      - Delete conditional access policy
      - Update authorization policy
      - Update conditional access policy
      - Update security defaults

# Logging and defences
audit_log_removal:
  azure:
    aadiam: [Microsoft.aadiam/diagnosticSettings/delete]
    insights: [Microsoft.Insights/diagnosticSettings/delete, Microsoft.Insights/logProfiles/delete]
resource_log_removal:
  azure: {insights: [Microsoft.Insights/diagnosticSettings/delete]}
service_log_removal:
  azure: {network: [Microsoft.Network/networkWatchers/delete, Microsoft.Network/networkWatchers/flowLogs/delete]}
security_service_removal:
  azure:
    security: [Microsoft.Security/alertsSuppressionRules/write]
    securityinsights: [Microsoft.SecurityInsights/dataConnectors/delete]
security_service_switch:
  azure: {security: [Microsoft.Security/pricings/write]}
monitoring_change:
  azure:
    insights:
      - Microsoft.Insights/actionGroups/delete
      - Microsoft.Insights/activityLogAlerts/delete
      - Microsoft.Insights/alertRules/delete
      - Microsoft.Insights/diagnosticSettings/write
      - Microsoft.Insights/metricAlerts/delete
    operationalinsights: [Microsoft.OperationalInsights/workspaces/delete]
    securityinsights: [Microsoft.SecurityInsights/alertRules/delete]

# Network
ingress_rule:
  azure:
    network: [Microsoft.Network/networkSecurityGroups/securityRules/write, Microsoft.Network/networkSecurityGroups/write]
network_change:
  azure:
    network:
      - Microsoft.Network/firewallPolicies/delete
      - Microsoft.Network/networkSecurityGroups/delete
      - Microsoft.Network/networkSecurityGroups/securityRules/delete
      - Microsoft.Network/networkSecurityGroups/securityRules/write
      - Microsoft.Network/networkSecurityGroups/write
      - Microsoft.Network/routeTables/routes/delete
      - Microsoft.Network/routeTables/routes/write

# Compute
instance_access:
  azure:
    compute:
      - Microsoft.Compute/virtualMachineScaleSets/virtualMachines/runCommand/action
      - Microsoft.Compute/virtualMachines/runCommand/action
      - Microsoft.Compute/virtualMachines/runCommands/write
    containerservice: [Microsoft.ContainerService/managedClusters/runCommand/action]
    serialconsole: [Microsoft.SerialConsole/serialPorts/connect/action]

# Data
secret_read:
  azure: {keyvault: [SecretGet]}
resource_sharing:
  azure: {storage: [Microsoft.Storage/storageAccounts/blobServices/containers/write]}
data_export:
  azure:
    compute: [Microsoft.Compute/disks/beginGetAccess/action, Microsoft.Compute/snapshots/beginGetAccess/action]
    network: [Microsoft.Network/networkWatchers/packetCaptures/write]
    sql: [Microsoft.Sql/servers/databases/export/action]
data_protection_removal:
  azure:
    authorization: [Microsoft.Authorization/locks/delete]
    keyvault: [KeyDelete, KeyPurge, Microsoft.KeyVault/locations/deletedVaults/purge/action, Microsoft.KeyVault/vaults/delete]
    recoveryservices: [Microsoft.RecoveryServices/vaults/delete]
    storage: [Microsoft.Storage/storageAccounts/blobServices/containers/immutabilityPolicies/delete]
data_store_change:
  azure:
    compute: [Microsoft.Compute/restorePointCollections/delete, Microsoft.Compute/snapshots/delete]
    sql: [Microsoft.Sql/servers/databases/delete, Microsoft.Sql/servers/delete]

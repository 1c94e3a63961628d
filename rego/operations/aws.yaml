# AWS's operations, as CloudTrail names them: table, cloud, service, actions.
# docs/operation-tables.md says how the names were checked.

# Identity
user_creation:
  aws: {iam: [CreateUser]}
key_creation:
  aws: {iam: [CreateAccessKey, CreateServiceSpecificCredential, UploadSSHPublicKey, UploadSigningCertificate]}
password_setting:
  aws: {iam: [CreateLoginProfile, UpdateLoginProfile]}
policy_grant:
  aws:
    iam: [AttachGroupPolicy, AttachRolePolicy, AttachUserPolicy, CreatePolicyVersion, PutGroupPolicy, PutRolePolicy, PutUserPolicy]
    sso: [AttachManagedPolicyToPermissionSet, PutInlinePolicyToPermissionSet]
group_join:
  aws: {iam: [AddUserToGroup]}
permission_change:
  aws:
    eks: [AssociateAccessPolicy, CreateAccessEntry]
    iam: [DeleteRolePermissionsBoundary, DeleteUserPermissionsBoundary, SetDefaultPolicyVersion, UpdateAssumeRolePolicy]
    sso: [CreateAccountAssignment]
role_trust:
  aws: {iam: [CreateRole, UpdateAssumeRolePolicy]}
identity_provider_change:
  aws:
    iam:
      - AddClientIDToOpenIDConnectProvider
      - CreateOpenIDConnectProvider
      - CreateSAMLProvider
      - DeleteSAMLProvider
      - UpdateSAMLProvider
    rolesanywhere: [CreateTrustAnchor, UpdateTrustAnchor]
second_factor_removal:
  aws: {iam: [DeactivateMFADevice]}
login_policy_change:
  aws:
    account: [AcceptPrimaryEmailUpdate, PutContactInformation]
    iam: [DeleteAccountPasswordPolicy, UpdateAccountPasswordPolicy]
federation_token:
  aws: {sts: [GetFederationToken]}
session_token:
  aws: {sts: [GetSessionToken]}
console_token:
  aws: {signin: [GetSigninToken]}

# Discovery
identity_check:
  aws: {sts: [GetAccessKeyInfo, GetCallerIdentity]}
account_survey:
  aws:
    cloudtrail: [DescribeTrails, ListTrails]
    ec2: [DescribeSnapshots]
    guardduty: [ListDetectors]
    iam: [GetAccountAuthorizationDetails, GetAccountSummary, GetCredentialReport, ListGroups, ListRoles, ListUsers]
    organizations: [ListAccounts]
    s3: [ListBuckets]
    secretsmanager: [ListSecrets]
mail_survey:
  aws:
    ses: [GetAccount, GetAccountSendingEnabled, GetIdentityVerificationAttributes, GetSendQuota, ListEmailIdentities, ListIdentities]
    sns: [GetSMSAttributes, GetSMSSandboxAccountStatus, ListOriginationNumbers]

# Logging and defences
audit_log_removal:
  aws: {cloudtrail: [DeleteEventDataStore, DeleteTrail, StopEventDataStoreIngestion, StopLogging]}
audit_log_update:
  aws: {cloudtrail: [PutEventSelectors, UpdateTrail]}
service_log_removal:
  aws:
    bedrock: [DeleteModelInvocationLoggingConfiguration]
    ec2: [DeleteFlowLogs]
    route53: [DeleteQueryLoggingConfig]
    route53resolver: [DeleteResolverQueryLogConfig, DisassociateResolverQueryLogConfig]
    wafv2: [DeleteLoggingConfiguration]
service_log_switch:
  aws: {s3: [PutBucketLogging]}
security_service_removal:
  aws:
    access-analyzer: [DeleteAnalyzer]
    bedrock: [DeleteGuardrail]
    config: [DeleteConfigurationRecorder, DeleteDeliveryChannel, StopConfigurationRecorder]
    guardduty:
      - CreateIPSet # a list of addresses that raise no findings
      - DeleteDetector
      - DeleteMembers
      - DeletePublishingDestination
      - DisassociateFromAdministratorAccount
      - DisassociateFromMasterAccount
      - DisassociateMembers
      - StopMonitoringMembers
      - UpdateIPSet
    macie2: [DisableMacie]
    securityhub: [DisableSecurityHub]
security_service_switch:
  aws:
    guardduty: [UpdateDetector]
    macie2: [UpdateMacieSession]
finding_filter:
  aws: {guardduty: [CreateFilter, UpdateFilter]}
monitoring_change:
  aws:
    bedrock: [UpdateGuardrail]
    cloudtrail: [CreateTrail, UpdateTrail]
    config: [DeleteConfigRule]
    logs: [DeleteLogGroup]
    securityhub: [BatchUpdateFindings, DeleteInsight, UpdateFindings, UpdateInsight]
organization_exit:
  aws: {organizations: [CloseAccount, DeleteOrganization, LeaveOrganization, RemoveAccountFromOrganization]}
region_opt_in:
  aws: {account: [EnableRegion]}

# Network
ingress_rule:
  aws: {ec2: [AuthorizeSecurityGroupIngress]}
network_change:
  aws:
    ec2:
      - AuthorizeSecurityGroupEgress
      - AuthorizeSecurityGroupIngress
      - CreateNetworkAclEntry
      - CreateRoute
      - DeleteNetworkAcl
      - DeleteNetworkAclEntry
      - DeleteRoute
      - DeleteRouteTable
      - ModifySecurityGroupRules
      - ReplaceNetworkAclEntry
      - ReplaceRoute
      - RevokeSecurityGroupEgress
      - RevokeSecurityGroupIngress
domain_release:
  aws: {route53domains: [DisableDomainTransferLock, TransferDomainToAnotherAwsAccount]}

# Compute
instance_launch:
  aws:
    ec2: [RunInstances]
    sagemaker: [CreateNotebookInstance]
instance_update:
  aws:
    ec2: [ModifyInstanceAttribute]
    sagemaker: [UpdateNotebookInstance, UpdateNotebookInstanceLifecycleConfig]
instance_attribute_read:
  aws: {ec2: [DescribeInstanceAttribute]}
instance_password_read:
  aws:
    ec2: [GetPasswordData]
    lightsail: [GetInstanceAccessDetails]
instance_access:
  aws:
    ec2: [EnableSerialConsoleAccess]
    ec2-instance-connect: [SendSSHPublicKey, SendSerialConsoleSSHPublicKey]
    ecs: [ExecuteCommand]
    glue: [UpdateDevEndpoint]
    sagemaker: [CreatePresignedNotebookInstanceUrl]
    ssm: [CreateAssociation, SendCommand, StartSession]
function_code:
  aws: {lambda: [UpdateFunctionCode]}
function_update:
  aws: {lambda: [UpdateFunctionConfiguration]}
model_use:
  aws:
    bedrock:
      - Converse
      - ConverseStream
      - CreateFoundationModelAgreement
      - InvokeModel
      - InvokeModelWithResponseStream
      - PutUseCaseForModelAccess

# Data
secret_read:
  aws: {secretsmanager: [BatchGetSecretValue, GetSecretValue]}
parameter_read:
  aws: {ssm: [GetParameter, GetParameters]}
secret_query:
  aws:
    secretsmanager: [BatchGetSecretValue]
    ssm: [GetParametersByPath]
snapshot_sharing:
  aws:
    ec2: [ModifyImageAttribute, ModifySnapshotAttribute]
    rds: [ModifyDBClusterSnapshotAttribute, ModifyDBSnapshotAttribute]
    redshift: [AuthorizeSnapshotAccess]
resource_sharing:
  aws:
    backup: [PutBackupVaultAccessPolicy]
    ecr: [SetRepositoryPolicy]
    kms: [CreateGrant, PutKeyPolicy]
    lambda: [AddLayerVersionPermission, AddPermission]
    s3: [PutBucketAcl, PutBucketPolicy]
    secretsmanager: [PutResourcePolicy]
data_export:
  aws:
    ec2: [CreateInstanceExportTask, CreateStoreImageTask, CreateTrafficMirrorSession, ExportImage]
    rds: [StartExportTask]
data_protection_removal:
  aws:
    backup: [DeleteBackupVault, DeleteBackupVaultLockConfiguration]
    ec2: [DisableEbsEncryptionByDefault, DisableImageBlockPublicAccess, DisableSnapshotBlockPublicAccess]
    kms: [DeleteImportedKeyMaterial, DisableKey, ScheduleKeyDeletion]
    s3: [DeleteAccountPublicAccessBlock, DeleteBucketEncryption, DeleteBucketReplication]
data_protection_switch:
  aws: {s3: [PutAccountPublicAccessBlock, PutBucketVersioning]}
bucket_lifecycle:
  aws: {s3: [PutBucketLifecycle]}
object_write:
  aws: {s3: [PutObject]}
object_copy:
  aws: {s3: [CopyObject]}
database_update:
  aws:
    rds: [ModifyDBCluster, ModifyDBInstance, RestoreDBInstanceFromDBSnapshot, RestoreDBInstanceToPointInTime]
    redshift: [ModifyCluster]
data_store_change:
  aws:
    backup: [DeleteRecoveryPoint]
    ec2: [DeregisterImage]
    rds:
      - DeleteDBCluster
      - DeleteDBClusterSnapshot
      - DeleteDBInstance
      - DeleteDBSnapshot
      - DeleteGlobalCluster
      - RestoreDBClusterFromSnapshot
      - RestoreDBInstanceFromDBSnapshot
    s3: [DeleteBucketPolicy, PutBucketReplication]

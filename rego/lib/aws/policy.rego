# Where AWS's requests hold a policy document, for lib.policy.
package lib.builtin.aws

# IAM's PutUserPolicy and its like, CreatePolicyVersion and UpdateAssumeRolePolicy.
policies contains input.request.policyDocument

# IAM's CreateRole.
policies contains input.request.assumeRolePolicyDocument

# S3's PutBucketPolicy.
policies contains input.request.bucketPolicy

# KMS's PutKeyPolicy and Backup's PutBackupVaultAccessPolicy.
policies contains input.request.policy

# ECR's SetRepositoryPolicy.
policies contains input.request.policyText

# Secrets Manager's PutResourcePolicy.
policies contains input.request.resourcePolicy

# Identity Center's PutInlinePolicyToPermissionSet.
policies contains input.request.inlinePolicy

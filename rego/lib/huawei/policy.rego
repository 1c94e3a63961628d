# Where Huawei Cloud's requests hold a policy document, for lib.policy.
package lib.builtin.huawei

# IAM's createAgencyV5 and updateTrustPolicyV5.
policies contains input.request.trust_policy

# IAM's createPolicyVersionV5.
policies contains input.request.policy_document

# IAM's updateRole, which changes a custom policy.
policies contains input.request.role.policy

# OBS's setBucketPolicy, whose request is the document.
policies contains {"Statement": input.request.Statement}

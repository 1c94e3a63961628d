# Every key of release 0.1.0. The file must load as it stands, so add to it and change nothing.
# The test only lists the rules: no file or server that is named here is opened.
trusted_accounts: ["111111111111"]
rule_folders: [our-rules]
lateness: 5m

rules:
  missing_source_identity: {enabled: false}
  login_failure_burst: {severity: critical, threshold: 10, window: 30m}
  critical_operation_without_mfa:
    settings: {unknown_mfa: true}

exceptions:
  - rule: critical_operation_without_mfa
    principal: terraform-*
    origin: arn:aws:iam::111111111111:user/terraform-*
    account: "111111111111"
    address: 198.51.100.0/24
    reason: moves to single sign-on in spring
    expires: 2026-05-31

state:
  folder: state
  max_megabytes: 256
  max_outbox_megabytes: 64

elasticsearch:
  url: https://search.example.com:9200
  username: tracewarden
  password_file: search-password
  api_key_file: search-key
  ca_file: search-ca.pem
  timeout: 10s
  retry_for: 1m

kafka:
  brokers: ["kafka.example.com:9093"]
  topics: [audit-logs]
  group: detections
  alerts_topic: alerts
  dead_letter_topic: dead-letters
  session_timeout: 20s
  tls: true
  ca_file: kafka-ca.pem
  cert_file: kafka-cert.pem
  key_file: kafka-key.pem
  sasl: scram-sha-512
  username: tracewarden
  password_file: kafka-password

# The MITRE ATT&CK for Enterprise entries that the rules cite, each with one tactic.
version: "17"
techniques:
  T1078.004: {name: Cloud Accounts, parent: Valid Accounts, tactic_id: TA0001, tactic: Initial Access}
  T1110.001: {name: Password Guessing, parent: Brute Force, tactic_id: TA0006, tactic: Credential Access}
  T1199: {name: Trusted Relationship, tactic_id: TA0001, tactic: Initial Access}
  T1548.005: {name: Temporary Elevated Cloud Access, parent: Abuse Elevation Control Mechanism, tactic_id: TA0004, tactic: Privilege Escalation}

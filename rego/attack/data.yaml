# The MITRE ATT&CK for Enterprise entries that the rules cite, each with one tactic.
version: "17"
techniques:
  T1020.001: {name: Traffic Duplication, parent: Automated Exfiltration, tactic_id: TA0010, tactic: Exfiltration}
  T1021.008: {name: Direct Cloud VM Connections, parent: Remote Services, tactic_id: TA0008, tactic: Lateral Movement}
  T1037: {name: Boot or Logon Initialization Scripts, tactic_id: TA0003, tactic: Persistence}
  T1059.009: {name: Cloud API, parent: Command and Scripting Interpreter, tactic_id: TA0002, tactic: Execution}
  T1069.003: {name: Cloud Groups, parent: Permission Groups Discovery, tactic_id: TA0007, tactic: Discovery}
  T1078.004: {name: Cloud Accounts, parent: Valid Accounts, tactic_id: TA0001, tactic: Initial Access}
  T1087.004: {name: Cloud Account, parent: Account Discovery, tactic_id: TA0007, tactic: Discovery}
  T1098: {name: Account Manipulation, tactic_id: TA0003, tactic: Persistence}
  T1098.001: {name: Additional Cloud Credentials, parent: Account Manipulation, tactic_id: TA0003, tactic: Persistence}
  T1098.003: {name: Additional Cloud Roles, parent: Account Manipulation, tactic_id: TA0004, tactic: Privilege Escalation}
  T1110.001: {name: Password Guessing, parent: Brute Force, tactic_id: TA0006, tactic: Credential Access}
  T1110.003: {name: Password Spraying, parent: Brute Force, tactic_id: TA0006, tactic: Credential Access}
  T1133: {name: External Remote Services, tactic_id: TA0003, tactic: Persistence}
  T1136.003: {name: Cloud Account, parent: Create Account, tactic_id: TA0003, tactic: Persistence}
  T1190: {name: Exploit Public-Facing Application, tactic_id: TA0001, tactic: Initial Access}
  T1199: {name: Trusted Relationship, tactic_id: TA0001, tactic: Initial Access}
  T1484.002: {name: Trust Modification, parent: Domain or Tenant Policy Modification, tactic_id: TA0004, tactic: Privilege Escalation}
  T1485: {name: Data Destruction, tactic_id: TA0040, tactic: Impact}
  T1485.001: {name: Lifecycle-Triggered Deletion, parent: Data Destruction, tactic_id: TA0040, tactic: Impact}
  T1486: {name: Data Encrypted for Impact, tactic_id: TA0040, tactic: Impact}
  T1490: {name: Inhibit System Recovery, tactic_id: TA0040, tactic: Impact}
  T1496.001: {name: Compute Hijacking, parent: Resource Hijacking, tactic_id: TA0040, tactic: Impact}
  T1496.004: {name: Cloud Service Hijacking, parent: Resource Hijacking, tactic_id: TA0040, tactic: Impact}
  T1526: {name: Cloud Service Discovery, tactic_id: TA0007, tactic: Discovery}
  T1528: {name: Steal Application Access Token, tactic_id: TA0006, tactic: Credential Access}
  T1530: {name: Data from Cloud Storage, tactic_id: TA0009, tactic: Collection}
  T1535: {name: Unused/Unsupported Cloud Regions, tactic_id: TA0005, tactic: Defense Evasion}
  T1537: {name: Transfer Data to Cloud Account, tactic_id: TA0010, tactic: Exfiltration}
  T1546: {name: Event Triggered Execution, tactic_id: TA0003, tactic: Persistence}
  T1548.005: {name: Temporary Elevated Cloud Access, parent: Abuse Elevation Control Mechanism, tactic_id: TA0004, tactic: Privilege Escalation}
  T1550.001: {name: Application Access Token, parent: Use Alternate Authentication Material, tactic_id: TA0008, tactic: Lateral Movement}
  T1552.001: {name: Credentials In Files, parent: Unsecured Credentials, tactic_id: TA0006, tactic: Credential Access}
  T1552.005: {name: Cloud Instance Metadata API, parent: Unsecured Credentials, tactic_id: TA0006, tactic: Credential Access}
  T1555: {name: Credentials from Password Stores, tactic_id: TA0006, tactic: Credential Access}
  T1555.006: {name: Cloud Secrets Management Stores, parent: Credentials from Password Stores, tactic_id: TA0006, tactic: Credential Access}
  T1556: {name: Modify Authentication Process, tactic_id: TA0003, tactic: Persistence}
  T1556.006: {name: Multi-Factor Authentication, parent: Modify Authentication Process, tactic_id: TA0003, tactic: Persistence}
  T1556.009: {name: Conditional Access Policies, parent: Modify Authentication Process, tactic_id: TA0005, tactic: Defense Evasion}
  T1562: {name: Impair Defenses, tactic_id: TA0005, tactic: Defense Evasion}
  T1562.001: {name: Disable or Modify Tools, parent: Impair Defenses, tactic_id: TA0005, tactic: Defense Evasion}
  T1562.007: {name: Disable or Modify Cloud Firewall, parent: Impair Defenses, tactic_id: TA0005, tactic: Defense Evasion}
  T1562.008: {name: Disable or Modify Cloud Logs, parent: Impair Defenses, tactic_id: TA0005, tactic: Defense Evasion}
  T1578: {name: Modify Cloud Compute Infrastructure, tactic_id: TA0005, tactic: Defense Evasion}
  T1578.002: {name: Create Cloud Instance, parent: Modify Cloud Compute Infrastructure, tactic_id: TA0005, tactic: Defense Evasion}
  T1580: {name: Cloud Infrastructure Discovery, tactic_id: TA0007, tactic: Discovery}
  T1584.001: {name: Domains, parent: Compromise Infrastructure, tactic_id: TA0042, tactic: Resource Development}
  T1648: {name: Serverless Execution, tactic_id: TA0002, tactic: Execution}
  T1651: {name: Cloud Administration Command, tactic_id: TA0002, tactic: Execution}
  T1656: {name: Impersonation, tactic_id: TA0005, tactic: Defense Evasion}
  T1666: {name: Modify Cloud Resource Hierarchy, tactic_id: TA0005, tactic: Defense Evasion}

# METADATA
# title: User deleted
# custom: {severity: low}
package detections.user_deleted

match contains {} if input.action == "DeleteUser"

# Whom Google Cloud's requests give access to, for lib.sharing.
package lib.builtin.gcp

# Any service's SetIamPolicy. The mapper lists the members from beyond the caller's own domain.
grantees contains input.request.grantees if input.cloud == "gcp"

package normalize

import (
	"slices"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// gcpRequest adds to the logged request what the entry says elsewhere about the change.
// The event's principal and delegation must be set already.
func gcpRequest(request, serviceData, metadata jsonindex.Value, e *Event) string {
	policyDelta := serviceData.Get("policyDelta")
	if !policyDelta.Exists() {
		policyDelta = member(metadata, "policyDelta")
	}
	var added objectBuilder
	added.addRaw("policyDelta", structure(policyDelta))
	added.addRaw("metadataDelta", structure(member(metadata, "instanceMetadataDelta", "projectMetadataDelta")))
	if grantees := gcpGrantees(policyDelta, request.Get("policy"), gcpHomeDomain(e)); len(grantees) > 0 {
		added.add("grantees", grantees)
	}
	if len(added) == 0 {
		return structure(request)
	}

	// The added members come last, so that they beat any of the same name that the caller sent.
	var all objectBuilder
	for name, v := range request.Members() {
		all.addRaw(name, v.Raw())
	}
	all = append(all, added...)
	return all.text()
}

// gcpHomeDomain returns the domain of the person behind the call, or "" if it is no person's.
func gcpHomeDomain(e *Event) string {
	firstCaller := &e.Principal
	if len(e.Delegation) > 0 {
		firstCaller = &e.Delegation[0]
	}
	if firstCaller.Kind != KindUser {
		return ""
	}
	return afterLast(firstCaller.Name, '@')
}

// gcpGrantees lists, sorted and once each, whom a policy change lets in from beyond the home domain.
// Some services log no delta, and then the whole new policy counts.
func gcpGrantees(delta, policy jsonindex.Value, home string) []string {
	var grantees []string
	add := func(policyMember jsonindex.Value) {
		if grantee := gcpGrantee(policyMember.Text(), home); grantee != "" {
			grantees = append(grantees, grantee)
		}
	}
	if delta.Exists() {
		for change := range delta.Get("bindingDeltas").Items() {
			if change.Get("action").Text() == "ADD" {
				add(change.Get("member"))
			}
		}
	} else {
		for binding := range policy.Get("bindings").Items() {
			for policyMember := range binding.Get("members").Items() {
				add(policyMember)
			}
		}
	}
	slices.Sort(grantees)
	return slices.Compact(grantees)
}

// gcpGrantee says whom a policy's member stands for: "*" for everyone, a service account's project, a personal
// account's address, or a domain that is known not to be home. For any other member it returns "".
func gcpGrantee(policyMember, home string) string {
	memberType, id, _ := strings.Cut(policyMember, ":")
	switch memberType {
	case "allUsers", "allAuthenticatedUsers":
		return "*"
	case "serviceAccount":
		return gcpPrincipal("", policyMember).Account
	case "user", "group", "domain":
		id = strings.ToLower(id)
		domain := afterLast(id, '@')
		if domain == "gmail.com" || domain == "googlemail.com" {
			return id
		}
		if home != "" && domain != home {
			return domain
		}
	}
	return ""
}

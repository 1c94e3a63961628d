package awsexport

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// The classes of OCSF in which Security Lake puts some members of a request in fields of their own.
const (
	accountChangeClass  = "3001"
	authenticationClass = "3002"
)

// firstVersion is the OCSF of Security Lake's source version 1. Source version 2 has 1.1.0.
const firstVersion = "1.0.0-rc.2"

// OtherSource names the log that a row of Security Lake is from, if that is one of AWS's other than CloudTrail.
// The name is a constant.
func OtherSource(row jsonindex.Value) (name string, ok bool) {
	product := row.Get("metadata", "product")
	productName := product.Get("name").Text()
	switch {
	case productName == "CloudTrail":
		return "", false
	case product.Get("feature", "name").Text() == "Security Hub", strings.Contains(productName, "Security Hub"):
		return "Security Hub", true
	case product.Get("vendor_name").Text() != "AWS":
		return "", false
	case strings.Contains(productName, "VPC"):
		return "VPC flow log", true
	case strings.Contains(productName, "Route 53"):
		return "Route 53", true
	case strings.Contains(productName, "EKS"):
		return "EKS", true
	case strings.Contains(productName, "WAF"):
		return "WAF", true
	}
	return "non-CloudTrail", true
}

// IsLakeTrail reports whether a row of OCSF was made from CloudTrail.
func IsLakeTrail(row jsonindex.Value) bool {
	return row.Get("metadata", "product", "name").Text() == "CloudTrail"
}

// A lakeRow is a row of Security Lake on its way to becoming a record.
type lakeRow struct {
	row         jsonindex.Value
	isFirst     bool // It is of source version 1.
	record      tree
	unavailable []string
}

func rebuildLakeRow(row jsonindex.Value) (Record, error) {
	if _, isOther := OtherSource(row); isOther {
		return Record{}, ErrOtherSource
	}
	if !IsLakeTrail(row) {
		return Record{}, ErrNoExport
	}
	version := row.Get("metadata", "version").Text()
	isLater := strings.HasPrefix(version, "1.") && !strings.HasPrefix(version, "1.0.")
	if version != firstVersion && !isLater {
		return Record{}, fmt.Errorf("OCSF version %.20q is not supported; Security Lake writes %s or 1.1.0",
			version, firstVersion)
	}

	l := lakeRow{row: row, isFirst: version == firstVersion}
	if err := l.addCall(); err != nil {
		return Record{}, err
	}
	if !l.record.addUnmapped(row.Get("unmapped")) {
		return Record{}, errors.New("the OCSF row's unmapped is not a map; scan the Parquet files themselves")
	}
	l.addCaller()
	l.addRequestAndResponse()
	l.addLogin()
	l.addResources()
	l.record.setText("recipientAccountId", cmp.Or(l.text("cloud", "account", "uid"), l.text("accountid")))
	l.splitLists()
	return l.record.record(l.unavailable)
}

func (l *lakeRow) text(path ...string) string { return l.row.Get(path...).Text() }

func (l *lakeRow) addCall() error {
	action := l.text("api", "operation")
	source := l.text("api", "service", "name")
	when := instant(l.row, "time")
	if action == "" || source == "" || when == "" {
		return errors.New("the OCSF row lacks its time, api.operation or api.service.name; export all columns")
	}
	r := &l.record
	r.setText("eventVersion", l.text("metadata", "product", "version"))
	r.setText("eventTime", when)
	r.setText("eventSource", source)
	r.setText("eventName", action)
	r.setText("eventID", l.text("metadata", "uid"))
	r.setText("eventType", l.text("metadata", "event_code"))
	r.setText("awsRegion", l.text("cloud", "region"))
	r.setText("sourceIPAddress", cmp.Or(l.text("src_endpoint", "ip"), l.text("src_endpoint", "domain")))
	r.setText("vpcEndpointId", l.text("src_endpoint", "uid"))
	r.setText("userAgent", l.text("http_request", "user_agent"))
	r.setText("errorCode", l.text("api", "response", "error"))
	r.setText("errorMessage", l.text("api", "response", "message"))
	r.setText("apiVersion", l.text("api", "version"))
	// Where the record had none of these two, the row has a pair of quotes, or a list of all categories.
	r.setText("requestID", strings.Trim(l.text("api", "request", "uid"), "'"))
	if category := l.text("metadata", "product", "feature", "name"); !strings.Contains(category, ",") {
		r.setText("eventCategory", category)
	}
	return nil
}

// instant returns a time of OCSF, which an object has in milliseconds under a name, or as a date under NAME_dt.
func instant(object jsonindex.Value, name string) string {
	// This is in 1973. The mapper reads a smaller number as seconds, or refuses it.
	const minMilliseconds = 1e11
	text := object.Get(name).Text()
	if text == "" || text == "0" {
		text = object.Get(name + "_dt").Text()
	}
	milliseconds, err := strconv.ParseInt(text, 10, 64)
	switch {
	case text == "0":
		return ""
	case err != nil || milliseconds < minMilliseconds:
		return text
	}
	return time.UnixMilli(milliseconds).UTC().Format(time.RFC3339Nano)
}

func (l *lakeRow) addCaller() {
	actor := l.row.Get("actor")
	user := actor.Get("user")
	session := actor.Get("session")
	c := caller{
		kind:           user.Get("type").Text(),
		accessKey:      user.Get("credential_uid").Text(),
		userName:       user.Get("name").Text(),
		invokedBy:      actor.Get("invoked_by").Text(),
		provider:       actor.Get("idp", "name").Text(),
		issuerARN:      session.Get("issuer").Text(),
		sessionCreated: instant(session, "created_time"),
	}
	if l.isFirst {
		c.principalID = user.Get("uid").Text()
		c.arn = user.Get("uuid").Text()
		c.account = user.Get("account_uid").Text()
		c.sessionMFA = flag(session.Get("mfa"))
	} else {
		c.principalID = user.Get("uid_alt").Text()
		c.arn = user.Get("uid").Text()
		c.account = user.Get("account", "uid").Text()
		c.sessionMFA = flag(session.Get("is_mfa"))
		l.addIdentityCenter(&c)
	}
	c.addTo(&l.record)

	// OCSF has no field for these. They are read if they are among the unmapped
	// members, but AWS does not say that they always are, so absence proves nothing.
	if c.isRoleSession() {
		l.unavailable = append(l.unavailable, SourceIdentity, Holder, SourceARN, SourceAccount)
	}
}

// addIdentityCenter takes Identity Center's ids out of the fields that they share with those of IAM.
func (l *lakeRow) addIdentityCenter(c *caller) {
	store := l.text("actor", "idp", "uid")
	if store == "" && c.kind != "IdentityCenterUser" {
		return
	}
	identity := l.record.at("userIdentity")
	identity.setText("onBehalfOf.identityStoreArn", store)
	isSessionID := strings.Contains(c.principalID, ":")
	if !isSessionID && c.principalID != c.account && !identity.has("onBehalfOf.userId") {
		identity.setText("onBehalfOf.userId", c.principalID)
		c.principalID = ""
	}
	if c.isRoleSession() {
		l.unavailable = append(l.unavailable, OnBehalfOf)
		return
	}
	if !strings.HasPrefix(c.accessKey, "ASIA") {
		identity.setText("credentialId", c.accessKey)
		c.accessKey = ""
	}
}

func (l *lakeRow) addRequestAndResponse() {
	r := &l.record
	r.setDocument("responseElements", l.row.Get("api", "response", "data"))
	if !r.setDocument("requestParameters", l.row.Get("api", "request", "data")) {
		l.unavailable = append(l.unavailable, Request)
	}
	if !l.isFirst {
		return
	}
	// Version 1 flattens the request, less the members that it has moved to the field "user".
	action := l.text("api", "operation")
	name := l.text("user", "name")
	switch class := l.text("class_uid"); {
	case class == authenticationClass && strings.HasPrefix(action, "AssumeRole"):
		r.setText("requestParameters.roleSessionName", name)
		// If the request names no role, the field has the caller's own ARN.
		if role := l.text("user", "uuid"); strings.Contains(role, ":role/") {
			r.setText("requestParameters.roleArn", role)
		}
	case class == accountChangeClass && strings.Contains(action, "Role"):
		r.setText("requestParameters.roleName", name)
	case class == accountChangeClass:
		r.setText("requestParameters.userName", name)
	}
}

// addLogin reads the fields that matter only for sign-ins. A successful grant, for one, has the status Other.
func (l *lakeRow) addLogin() {
	if !strings.HasPrefix(l.text("api", "service", "name"), "signin.") {
		return
	}
	switch cmp.Or(flag(l.row.Get("mfa")), flag(l.row.Get("is_mfa"))) {
	case "true":
		l.record.setText("additionalEventData.MFAUsed", "Yes")
	case "false":
		l.record.setText("additionalEventData.MFAUsed", "No")
	}
	status := l.text("status")
	if l.text("api", "operation") == "ConsoleLogin" && (status == "Success" || status == "Failure") {
		l.record.setText("responseElements.ConsoleLogin", status)
	}
}

func (l *lakeRow) addResources() {
	var list []byte
	for resource := range l.row.Get("resources").Items() {
		var rebuilt tree
		rebuilt.setText("ARN", resource.Get("uid").Text())
		rebuilt.setText("type", resource.Get("type").Text())
		rebuilt.setText("accountId", resource.Get("account_uid").Text())
		rebuilt.setText("accountId", resource.Get("owner", "account", "uid").Text())
		list = append(list, ',')
		list = rebuilt.appendJSON(list, 0)
	}
	if len(list) == 0 {
		return
	}
	// What is left of the list among the unmapped members cannot be matched with its items.
	l.record.remove("resources" + listMark)
	l.record.setJSON("resources", "["+string(list[1:])+"]")
}

func (l *lakeRow) splitLists() {
	var s splitter
	s.splitBelow(&l.record, false)
	for _, path := range s.lost {
		if rest, inRequest := strings.CutPrefix(path, "requestParameters"); inRequest {
			l.unavailable = append(l.unavailable, Request+rest)
		} else {
			l.unavailable = append(l.unavailable, Resources)
		}
	}
}

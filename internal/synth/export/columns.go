package export

import "time"

// These are the columns of both source versions together. Each version leaves those of the other null.

// A Row is a row of Security Lake.
type Row struct {
	Metadata  Metadata          `parquet:"metadata" json:"metadata,omitzero"`
	Time      int64             `parquet:"time" json:"time,omitzero"`
	Class     int32             `parquet:"class_uid" json:"class_uid,omitzero"`
	Status    string            `parquet:"status,optional" json:"status,omitzero"`
	Cloud     cloud             `parquet:"cloud" json:"cloud,omitzero"`
	API       api               `parquet:"api" json:"api,omitzero"`
	Actor     actor             `parquet:"actor" json:"actor,omitzero"`
	User      user              `parquet:"user,optional" json:"user,omitzero"`
	HTTP      httpRequest       `parquet:"http_request,optional" json:"http_request,omitzero"`
	Source    endpoint          `parquet:"src_endpoint,optional" json:"src_endpoint,omitzero"`
	Resources []resource        `parquet:"resources,list" json:"resources,omitzero"`
	MFA       *bool             `parquet:"mfa,optional" json:"mfa,omitzero"`
	IsMFA     *bool             `parquet:"is_mfa,optional" json:"is_mfa,omitzero"`
	Unmapped  map[string]string `parquet:"unmapped" json:"unmapped,omitzero"`
}

// Metadata says where a row is from.
type Metadata struct {
	Product   Product `parquet:"product" json:"product,omitzero"`
	UID       string  `parquet:"uid,optional" json:"uid,omitzero"`
	EventCode string  `parquet:"event_code,optional" json:"event_code,omitzero"`
	Version   string  `parquet:"version,dict" json:"version,omitzero"`
}

// A Product is the log that a row was made from.
type Product struct {
	Name    string `parquet:"name,dict" json:"name,omitzero"`
	Vendor  string `parquet:"vendor_name,dict" json:"vendor_name,omitzero"`
	Version string `parquet:"version,optional" json:"version,omitzero"`
}

type cloud struct {
	Region string `parquet:"region,optional" json:"region,omitzero"`
}

type api struct {
	Operation string  `parquet:"operation,optional" json:"operation,omitzero"`
	Service   named   `parquet:"service" json:"service,omitzero"`
	Request   message `parquet:"request,optional" json:"request,omitzero"`
	Response  message `parquet:"response,optional" json:"response,omitzero"`
}

type named struct {
	Name string `parquet:"name,optional" json:"name,omitzero"`
	UID  string `parquet:"uid,optional" json:"uid,omitzero"`
}

type message struct {
	UID     string `parquet:"uid,optional" json:"uid,omitzero"`
	Data    string `parquet:"data,optional" json:"data,omitzero"`
	Error   string `parquet:"error,optional" json:"error,omitzero"`
	Message string `parquet:"message,optional" json:"message,omitzero"`
}

type actor struct {
	User      user    `parquet:"user" json:"user,omitzero"`
	Session   session `parquet:"session,optional" json:"session,omitzero"`
	InvokedBy string  `parquet:"invoked_by,optional" json:"invoked_by,omitzero"`
	Provider  named   `parquet:"idp,optional" json:"idp,omitzero"`
}

type user struct {
	Type       string `parquet:"type,optional" json:"type,omitzero"`
	Name       string `parquet:"name,optional" json:"name,omitzero"`
	UID        string `parquet:"uid,optional" json:"uid,omitzero"`
	UUID       string `parquet:"uuid,optional" json:"uuid,omitzero"`
	AltUID     string `parquet:"uid_alt,optional" json:"uid_alt,omitzero"`
	AccountUID string `parquet:"account_uid,optional" json:"account_uid,omitzero"`
	Account    named  `parquet:"account,optional" json:"account,omitzero"`
	Credential string `parquet:"credential_uid,optional" json:"credential_uid,omitzero"`
}

type session struct {
	Created     int64      `parquet:"created_time,optional" json:"created_time,omitzero"`
	CreatedDate *time.Time `parquet:"created_time_dt,optional,timestamp(millisecond)" json:"created_time_dt,omitzero"`
	MFA         *bool      `parquet:"mfa,optional" json:"mfa,omitzero"`
	IsMFA       *bool      `parquet:"is_mfa,optional" json:"is_mfa,omitzero"`
	Issuer      string     `parquet:"issuer,optional" json:"issuer,omitzero"`
}

type httpRequest struct {
	UserAgent string `parquet:"user_agent,optional" json:"user_agent,omitzero"`
}

type endpoint struct {
	UID    string `parquet:"uid,optional" json:"uid,omitzero"`
	IP     string `parquet:"ip,optional" json:"ip,omitzero"`
	Domain string `parquet:"domain,optional" json:"domain,omitzero"`
}

type resource struct {
	UID        string `parquet:"uid,optional" json:"uid,omitzero"`
	Type       string `parquet:"type,optional" json:"type,omitzero"`
	AccountUID string `parquet:"account_uid,optional" json:"account_uid,omitzero"`
	Owner      user   `parquet:"owner,optional" json:"owner,omitzero"`
}

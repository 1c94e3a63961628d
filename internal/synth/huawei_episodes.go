package synth

import "fmt"

const (
	huaweiAccount        = "0a1b2c3d4e5f60718293a4b5c6d7e8f9"
	huaweiForeignAccount = "ffffeeeeddddccccbbbbaaaa99998888"
)

func (g generator) huaweiWork() {
	name := g.name("operator", 10)
	user := HuaweiUser(huaweiAccount, name)
	if g.oneIn(10) {
		g.Trace(user, "IAM", "loginFailed", name)
	}
	g.tick()
	g.HuaweiLogin(user, "on")
	for range 10 {
		g.tick()
		action := g.pick("createServer", "startServer", "updateServer", "rebootServer")
		g.Trace(user, "ECS", action, g.name("web", 20))
	}
}

// huaweiStolenPassword logs in without protection, stops the tracker, and deletes a user through an agency.
func (g generator) huaweiStolenPassword(victim string) {
	user := HuaweiUser(huaweiAccount, victim)
	g.HuaweiLogin(user, "off")
	g.tick()
	g.Trace(user, "CTS", "updateTracker", "system", Object{"request": `{"tracker_name":"system","status":"disabled"}`})
	agency := g.Agency(fmt.Sprint(user.Identity["id"]), huaweiAccount, "ops")
	g.Trace(agency, "IAM", "deleteUser", "old")
}

func (g generator) huaweiForeignAgency() {
	agency := g.Agency(huaweiForeignAccount, huaweiAccount, "partner")
	g.Trace(agency, "ECS", "deleteServer", g.name("web", 20))
}

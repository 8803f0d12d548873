package hosted

import (
	"context"
	"log/slog"
	"slices"
	"strings"
	"unicode"

	"github.com/mfad/mfad/api"
)

// fromSettings marks the return from the settings page. That flow is never
// kept in the session, so its result can sign nobody in.
const fromSettings = "settings"

func (u User) account() Account {
	return Account{ID: u.ID, Name: u.Name, Locale: u.Locale, RequireMFA: u.RequireMFA}
}

// call gives one call to mfad its own time.
func call[Request, Reply any](
	ctx context.Context, m *Middleware, route func(context.Context, Request) (Reply, error), req Request,
) (Reply, error) {
	ctx, cancel := context.WithTimeout(ctx, m.options.Timeout)
	defer cancel()
	return route(ctx, req)
}

// createFlow fills in the rest of a request that has its kind.
func (m *Middleware) createFlow(ctx context.Context, req api.FlowRequest, account Account) (api.Flow, error) {
	req.ReturnURL = m.origin + m.options.Path + "/return"
	if req.Kind == api.FlowManage {
		req.ReturnURL += "?" + fromSettings + "=1"
	}
	req.User, req.AccountName, req.Locale = account.ID, label(account.Name), account.Locale
	req.RequireMFA, req.Groups, req.NotifyEmail = account.RequireMFA, account.Groups, account.NotifyEmail
	flow, err := call(ctx, m, m.mfad.CreateFlow, req)
	// An address that cannot be written to must not keep its user out.
	if refusesField(err, "notify_email") {
		slog.WarnContext(ctx, "a sign-in goes on without its address", "error", err)
		req.NotifyEmail = nil
		return call(ctx, m, m.mfad.CreateFlow, req)
	}
	return flow, err
}

// endFlows keeps whoever sits at the browser next out of a page that was left
// open. An mfad that is away must not keep anybody from signing out.
func (m *Middleware) endFlows(ctx context.Context, user *User, pending []Pending) {
	var ids []string
	if user != nil {
		ids = append(ids, user.ID)
	}
	for _, p := range pending {
		ids = append(ids, p.Account.ID)
	}
	slices.Sort(ids)
	for _, id := range slices.Compact(ids) {
		if _, err := call(context.WithoutCancel(ctx), m, m.mfad.CancelFlows, api.CancelFlowsRequest{User: id}); err != nil {
			slog.WarnContext(ctx, "a user's open flows could not be ended", "error", err)
			return
		}
	}
}

// maxLabelBytes is the longest account name that mfad takes.
const maxLabelBytes = 320

// label mends a name that mfad would refuse, which would keep its user out.
func label(name string) string {
	name = strings.Map(func(r rune) rune {
		if r == ':' || unicode.IsControl(r) {
			return ' '
		}
		return r
	}, name)
	return strings.ToValidUTF8(name[:min(len(name), maxLabelBytes)], "")
}

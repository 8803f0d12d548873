package console

import (
	"slices"

	"github.com/mfad/mfad/api"
)

type webhookList struct {
	Webhooks []webhookForm
	New      webhookForm
}

// A webhookForm is a webhook, and the fields that edit it.
type webhookForm struct {
	api.Webhook
	TypedURL string
	Choices  []option
	Refused  bool
}

func (v *visit) webhookForm(w api.Webhook) webhookForm {
	form, types := webhookForm{Webhook: w, TypedURL: w.URL}, w.Types
	form.Refused = v.problem != "" && v.c.Request.PostForm.Has("url") && v.field("id") == w.ID
	if form.Refused {
		form.TypedURL, types = v.field("url"), v.c.Request.PostForm["type"]
	}
	for _, name := range slices.Sorted(slices.Values(api.EventTypes())) {
		form.Choices = append(form.Choices, option{name, slices.Contains(types, name)})
	}
	return form
}

func (v *visit) showWebhooks() error {
	all, err := v.Webhooks.List(v.ctx, v.caller, api.Empty{})
	if err != nil {
		return err
	}
	list := webhookList{New: v.webhookForm(api.Webhook{})}
	for _, w := range all.Webhooks {
		list.Webhooks = append(list.Webhooks, v.webhookForm(w))
	}
	return v.render(page{Template: "webhooks", Title: "Webhooks", Self: "webhooks", Data: list})
}

func (v *visit) createWebhook() error {
	return v.showSigningSecret(v.Webhooks.Create(v.ctx, v.caller, api.WebhookRequest{
		URL: v.field("url"), Types: v.c.Request.PostForm["type"],
	}))
}

func (v *visit) rotateWebhook() error {
	return v.showSigningSecret(v.Webhooks.Rotate(v.ctx, v.caller, api.WebhookRotation{ID: v.field("id")}))
}

func (v *visit) showSigningSecret(w api.Webhook, err error) error {
	if err != nil {
		return err
	}
	v.secret = &oneTime{
		Title: "Signing secret", Groups: []string{string(w.Secret)}, Advice: "Give it to the receiver now. It is not shown again.",
	}
	return v.showWebhooks()
}

func (v *visit) updateWebhook() error {
	return v.changeWebhook(api.WebhookUpdate{
		ID: v.field("id"), URL: v.field("url"), Types: append([]string{}, v.c.Request.PostForm["type"]...),
	})
}

func (v *visit) enableWebhook() error {
	return v.changeWebhook(api.WebhookUpdate{ID: v.field("id"), Enabled: new(v.field("enabled") == "yes")})
}

func (v *visit) changeWebhook(req api.WebhookUpdate) error {
	if _, err := v.Webhooks.Update(v.ctx, v.caller, req); err != nil {
		return err
	}
	return v.done("webhooks", webhookUpdated)
}

func (v *visit) deleteWebhook() error {
	if _, err := v.Webhooks.Delete(v.ctx, v.caller, api.IDRequest{ID: v.field("id")}); err != nil {
		return err
	}
	return v.done("webhooks", webhookDeleted)
}

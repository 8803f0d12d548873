package client

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/mfad/mfad/api"
)

const maxDeliveryBytes = 1 << 20

// VerifyWebhook reads a delivery, if it was signed with the endpoint's secret
// in the last five minutes. One can arrive more than once, each time with the
// same webhook-id header.
func VerifyWebhook(r *http.Request, secret api.Secret) (api.Delivery, error) {
	return readSigned[api.Delivery](r, secret)
}

// VerifyMessage is VerifyWebhook for a request to the send hook.
func VerifyMessage(r *http.Request, secret api.Secret) (api.Message, error) {
	return readSigned[api.Message](r, secret)
}

func readSigned[Body any](r *http.Request, secret api.Secret) (Body, error) {
	var none, signed Body
	// An unset variable must not become a key that anybody can sign with.
	if strings.TrimSpace(strings.TrimPrefix(string(secret), "whsec_")) == "" {
		return none, errors.New("mfad: the webhook secret is empty")
	}
	verifier, err := standardwebhooks.NewWebhook(string(secret))
	if err != nil {
		return none, errors.New("mfad: a webhook secret is whsec_ and then base64")
	}
	body, err := io.ReadAll(http.MaxBytesReader(nil, r.Body, maxDeliveryBytes))
	if err == nil {
		err = verifier.Verify(body, r.Header)
	}
	if err == nil {
		err = json.Unmarshal(body, &signed)
	}
	if err != nil {
		return none, fmt.Errorf("mfad: invalid webhook: %w", err)
	}
	return signed, nil
}

package verify

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/credential"
	"github.com/mfad/mfad/internal/credential/sent"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// Send has a code sent to one of the user's addresses. Whoever has no such address gets
// the same replies, and no message.
func (s *Service) Send(ctx context.Context, c ledger.Caller, req api.SendCodeRequest) (reply api.CodeChallenge, err error) {
	r := c.About(req.User).Confirming(req.Action)
	r.From, err = audit.ParseOrigin(req.EndUser)
	switch err := cmp.Or(err, ledger.CheckLocale(req.Locale)); {
	case err != nil:
		return reply, err
	case req.Method == "" && req.FactorID == "" && req.ChallengeID == "":
		return reply, api.InvalidRequest.Errorf("Give method or factor_id, or else challenge_id to send a code again.")
	case req.Method != "" && !factor.Sent(req.Method):
		return reply, api.InvalidRequest.Errorf("method must be %s.", strings.Join(factor.Channels(), " or "))
	case req.FactorID != "" && scalar.ParseID(req.FactorID).IsZero():
		return reply, api.InvalidRequest.Errorf("factor_id must be a UUID, as in a lookup.")
	}
	err = s.Ledger.Update(ctx, r, func(tx *ledger.UserTx) (err error) {
		tx.Locale = req.Locale
		message := sent.Request{Errand: mfa.ErrandTo(addressee(tx, req), &tx.Rules)}
		if req.ChallengeID != "" {
			again := tx.User.SentCode(scalar.ParseID(req.ChallengeID))
			if again == nil || !tx.User.Open(*again, &tx.Rules, tx.Now) {
				return sent.ErrEnded
			}
			message = sent.Request{Errand: again.Errand, Again: again.ID}
		}
		reply, err = sent.Code(tx, message)
		return err
	})
	return ledger.Result(reply, err)
}

// addressee returns the factor that a request names, which may be pending, or else a decoy.
func addressee(tx *ledger.UserTx, req api.SendCodeRequest) mfa.Factor {
	id := scalar.ParseID(req.FactorID)
	if f := tx.User.Factor(id); f != nil && factor.Sent(f.Type) {
		return *f
	}
	for _, f := range tx.User.LikeliestFactors() {
		if id.IsZero() && f.Type == req.Method {
			return f
		}
	}
	return sent.Decoy(tx, cmp.Or(req.Method, firstChannel(&tx.Rules)), id.String())
}

// errandOf returns that of a request's challenge, if it is the user's and serves what they
// are asked. Otherwise it has only a channel, for the audit log.
func errandOf(tx *ledger.UserTx, req api.VerifyRequest) mfa.Errand {
	if c := tx.User.SentCode(scalar.ParseID(req.ChallengeID)); c != nil && c.Serves(&tx.Rules) {
		return c.Errand
	}
	return mfa.Errand{Channel: cmp.Or(req.Method, firstChannel(&tx.Rules))}
}

func firstChannel(rules *mfa.Rules) string {
	channels := slices.Concat(rules.Factors, factor.Channels())
	return channels[slices.IndexFunc(channels, factor.Sent)]
}

// Received is the rules of Service.Code, for a code that was sent on an errand.
func Received(tx *ledger.UserTx, e mfa.Errand, code api.Secret) (mfa.Grant, error) {
	return try(tx, &attempt{Trial: credential.Trial(tx, factor.Answer{Received: code, Errand: e})})
}

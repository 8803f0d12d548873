package store

import "github.com/mfad/mfad/internal/scalar"

func (tx *Tx) forgetSubject(id scalar.ID, keepID bool) error {
	tx.remove("stranger_states", []row{{{"id", &id}}})
	if tx.postgres() {
		tx.queue("SELECT auth.forget_subject($1, $2)", id, keepID)
	} else {
		tx.queue(`UPDATE events SET ip_hash = NULL, sealed_text = NULL, subject_id = CASE WHEN $3 THEN $2 END
			WHERE +tenant_id = $1 AND subject_id = $2`, tx.tenant, id, keepID)
	}
	return nil
}

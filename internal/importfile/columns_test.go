package importfile_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/mfad/mfad/internal/importfile"
)

func columns(pairs ...string) importfile.Options { return importfile.Options{Columns: pairs} }

// expectWarnings reads a file through, and compares what it says of it as a whole.
func expectWarnings(t *testing.T, file string, opts importfile.Options, want ...string) {
	t.Helper()
	reader, err := importfile.Open(strings.NewReader(seeds.Replace(file)), opts)
	if err != nil {
		t.Fatal(err)
	}
	for _, err := range reader.Entries() {
		if err != nil {
			t.Fatal(err)
		}
	}
	if !slices.EqualFunc(reader.Warnings(), want, matches) {
		t.Errorf("got the warnings %q, want %q", reader.Warnings(), want)
	}
}

func TestOtherNamesForAColumnAreRead(t *testing.T) {
	for _, name := range []string{"time interval", "TimeStep", "interval", "step", "Period (seconds)"} {
		expect(t, "user,secret,"+name+"\nann,$A,60\n", detect, "2 ann seed-01 SHA1/6/60")
		expect(t, `{"user":"ann","secret":"$A","`+name+`":60}`, detect, "1 ann seed-01 SHA1/6/60")
	}
	expect(t, "email,otp_secret,otplen,hashlib,backup_codes\nann,$A,8,sha256,abcd1234\n", detect, "2 ann seed-01 SHA256/8/30 <abcd1234>")
}

func TestUnconfirmedFactorsAreSkipped(t *testing.T) {
	for column, values := range map[string][2]string{
		"confirmed": {"f", "t"}, "is_verified": {"0", "1"}, "Enabled": {"FALSE", "TRUE"}, "otp_required_for_login": {"", "true"},
		"two_factor_confirmed_at": {"NULL", "2025-03-01 09:00:00"}, "status": {"unverified", "verified"},
	} {
		expect(t, "user,secret,"+column+"\nzed,$A,"+values[0]+"\nbo,$B,"+values[1], detect, "2 skipped: …never confirmed", "3 bo seed-02")
	}
	expect(t, `{"user":"zed","secret":"$A","confirmed":false}`+"\n"+`{"user":"zed","secret":"$A","confirmed":null}`, detect,
		"1 skipped: …never confirmed", "2 skipped: …never confirmed")
	expect(t, "user,secret,confirmed\nzed,$A,FALSCH", detect, "2 rejected: confirmed must be…")
	expect(t, "user,secret,status\nzed,$A,disabled\nbo,$B,suspended", detect, "2 rejected: …--column confirmed=status", "3 bo seed-02 suspended []")
	expect(t, "user,secret,status\nzed,$A,disabled", columns("confirmed=status"), "2 skipped: …switched off")
	expect(t, "user_id,factor_type,status,secret\nzed,totp,,$A", detect, "2 rejected: status is missing…")
}

func TestUnreadColumnThatMayMatterStopsTheImport(t *testing.T) {
	for name, value := range map[string]string{
		"digts": "6", "peroid": "30", "Intervall": "30", "is_active": "f", "deleted_at": "", "drift": "2", "secret_encoding": "hex",
		"confirmed_at": "", "Takt": "60", "Stellen": "8", "Verfahren": "SHA-256",
	} {
		file := "user,secret," + name + "\nann,$A," + value + "\n"
		expect(t, file, detect, "error: line 1: column 3 ("+name+") is not read…")
		expect(t, file, columns("ignore="+name), "2 ann seed-01")
		expect(t, `{"user":"ann","secret":"$A","`+name+`":"`+value+`"}`, detect, "1 rejected: field "+name+" is not read…")
	}
}

func TestHarmlessColumnIsNamedUnlessItMayBePrivate(t *testing.T) {
	expectWarnings(t, "id,user,secret,email_verified,last_active_at,$B,zed@example.org\n8,ann,$A,f\n", detect,
		"column 1 (id) is not…", "column 4 (email_verified) is not…", "column 5 (last_active_at) is not…", "column 6 is not…", "column 7 is not…")
	expectWarnings(t, strings.Repeat(`{"user":"ann","secret":"$A","team":"x"}`+"\n", 2), detect, "field team is not…")
	expectWarnings(t, fixture(t, "entra.csv"), detect)
}

func TestColumnNamesATableOfOnesOwn(t *testing.T) {
	own := columns("user=Konto", "secret_hex=seed", "period=Takt", "confirmed=aktiv", "ignore=secret")
	expect(t, "Konto;seed;Takt;aktiv;secret\nann;$HEX;60;1;x\nzed;$HEX;60;0;x", own, "2 ann seed-01 SHA1/6/60", "3 skipped: …never confirmed")
	expect(t, `{"Konto":"ann","seed":"$HEX","Takt":60,"aktiv":true}`, own, "1 ann seed-01 SHA1/6/60")
	expect(t, "user,secret,new\nann,$A,$B", columns("secret=new"), "2 ann seed-02")
	expect(t, "user,secret\nann,$A", importfile.Options{Assume: []string{"period=60", "algorithm=sha256"}}, "2 ann seed-01 SHA256/6/60")

	expect(t, "user,secret\nzed,$HEX", detect, "2 rejected: …--column secret_hex")
	expect(t, "user,secret\nann,$A", columns("period=Takt"), "error: …no column by the name in --column period")
	expect(t, `{"user":"ann","secret":"$A"}`, columns("period=Takt"), "error: …by the name in --column period")
	expect(t, "user,secret\nann,$A", columns("sekret=secret"), "error: --column must be…")
	expect(t, "user,a,b\nann,$A,$B", columns("secret=a", "secret=b"), "error: …twice")
	expect(t, "user,secret\nann,$A", importfile.Options{Assume: []string{"period=1"}}, "error: --assume: period must be…")
	expect(t, fixture(t, "keycloak.json"), columns("period=x"), "error: --column does not apply…")
}

func TestCounterBasedRowsKeepTheirCounter(t *testing.T) {
	expect(t, "user,secret,type,counter\nann,$A,HOTP,41\nbo,$A,hotp,\nzed,$A,,41\nzed,$A,hotp,-1\ncy,,sms\n", detect,
		"2 ann seed-01 counter=41", "3 bo seed-01 counter=0 (a counter-based key has no counter…", "4 rejected: …no type",
		"5 rejected: counter is out of range", "6 lost cy: factors by phone…")
}

func TestHashOrCiphertextNeverBecomesACode(t *testing.T) {
	for _, opaque := range []string{
		strings.Repeat("0a", 16), strings.Repeat("0A", 20), strings.Repeat("0a", 32), `\x` + strings.Repeat("0a", 32), "*" + strings.Repeat("0A", 20),
		"1B2M2Y8AsgTpgAmY7PhCfg==", "2jmj7l5rSw0yVb/vlWAYkK/YBwk", "47DEQpj8HBSa-_TImW-5JCeuQeRkm5NMpJWZG3hSuFU",
		"$argon2id$v=19$m=4,t=1,p=1$c2FsdA$aGFzaA", "$6$salt$abc", "$P$Babc", "{SSHA}abc", "sha1$salt$abc", "pbkdf2:sha256:600000$a$b",
		"eyJpdiI6IkFBQUFBQUFBQUFBQUFBQUFBQUFBQUE9PSJ9", "gAAAAABk-Zm9v_YmFyYmF6cXV4Zm9v-YmFy", `{""p"":""AAAA"",""h"":{""iv"":""BBBB""}}`,
		`[{""code"":""abcd1234"",""used"":true}]`, `a:1:{i:0;s:8:""abcd1234"";}`, "abcd1234;" + strings.Repeat("0a", 32), "---\n- $2a$12$abc\n",
		"v1 " + strings.Repeat("0a", 32) + ";",
	} {
		expect(t, "user,secret,recovery_codes\nann,$A,\""+opaque+"\"\n", detect, "2 ann seed-01 (recovery codes are …not carried)")
	}
	for _, plain := range []string{"ABCDEFGHJKMNPQRSTVWXYZ23", "aB3dE6gH9j-Kl2nO5qR8t", "0a1b2c3d-0a1b-0a1b-0a1b-0a1b2c3d4e5f", "correct-horse-battery-staple-again"} {
		expect(t, "user,secret,recovery_codes\nann,$A,"+plain+"\n", detect, "2 ann seed-01 <"+plain+">")
	}
}

func TestPlaceholderNeverBecomesACode(t *testing.T) {
	const note = " (recovery_codes has a placeholder…"
	for _, cell := range []string{
		"null", "None", "nan", "N/A", "undefined", "FALSE", "t", "0", "10", "-", "********", "XXXX-XXXX", "[REDACTED]", "not set",
		"[object Object],[object Object]", "System.String[]", "[null]",
	} {
		expect(t, "user,secret,recovery_codes\nann,$A,\""+cell+"\"\n", detect, "2 ann seed-01"+note)
	}
	// Some systems blank out or mark each code as it is spent.
	for _, cell := range []string{"{NULL,abcd1234}", "USED;abcd1234;USED", `[null, ""abcd1234""]`} {
		expect(t, "user,secret,recovery_codes\nann,$A,\""+cell+"\"\n", detect, "2 ann seed-01 <abcd1234>"+note)
	}
	expect(t, `{"user":"ann","secret":"$A","recovery_codes":10}`, detect, "1 ann seed-01"+note)
}

func TestBackslashThatMayBeAnEscapeIsNotGuessed(t *testing.T) {
	expect(t, "user\tsecret\nCORP\\\\zed\t$A\nCORP\\bo\t$B\n\\.\n(2 rows)\n", detect, "2 rejected: …CSV HEADER", `3 CORP\bo seed-02`)
	// Escaped quotes show that the row is MySQL's.
	expect(t, "user,secret,recovery_codes\n"+`"CORP\\ann",$A,"[\"abcd1234\"]"`, detect, `2 CORP\ann seed-01 <abcd1234>`)
}

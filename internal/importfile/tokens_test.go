package importfile_test

import (
	"strings"
	"testing"

	"github.com/mfad/mfad/internal/importfile"
)

func assigned(t *testing.T, list string) importfile.Options {
	t.Helper()
	assignments, err := importfile.ReadAssignments(strings.NewReader(list))
	if err != nil {
		t.Fatal(err)
	}
	return importfile.Options{Assign: assignments}
}

const oathFile = `Tokens for Acme
serial, seed, type, digits, period
# shipped in March
001, $HEX, hotp, 8, 41
002, $HEX, TOTP, 6, 60
003, $HEX
004, $A, totp
005, $HEX, ocra, OCRA-1:HOTP-SHA1-6:QN08
`

func TestOATHRowsHaveTheirSeedInHex(t *testing.T) {
	for _, delimiter := range []string{",", ";", "\t"} {
		expect(t, strings.ReplaceAll(oathFile, ",", delimiter), bySerial,
			"4 001 seed-01 SHA1/8/30 counter=41 name=Token 001", "5 002 seed-01 SHA1/6/60 name=Token 002", "6 003 seed-01 counter=0 name=Token 003",
			"7 rejected: secret is not hexadecimal", "8 rejected: type is neither…")
	}
	expect(t, oathFile, detect, "error: …--assign")
	expect(t, "# version: 2\nann, ldap, acme, 001, $HEX, totp\n, , , 002, $HEX, totp", detect, "2 ann seed-01 name=Token 001", "3 skipped: token has no user")
	// Without a type, nothing says that the second column is not base32.
	expect(t, "001,$HEX\n", bySerial, "error: cannot tell…")

	expect(t, "1,$HEX,hotp,6,30,sha256", bySerial, "1 1 seed-01 SHA256/6/30 counter=0 name=Token 1")
	expect(t, "1,$HEX,hotp,6,30", bySerial, "1 1 seed-01 counter=30 name=Token 1 (a fifth cell…")
	for _, size := range []int{28, 48} {
		expect(t, "1,"+strings.Repeat("78", size)+",totp", bySerial, "1 rejected: …SHA224 or SHA384")
	}
	long := "1," + strings.Repeat("78", 32) + ",totp"
	expect(t, long, bySerial, "1 1 xxx…SHA256/6/30 name=Token 1 (the algorithm follows")
	expect(t, long, importfile.Options{UserField: "serial", Assume: []string{"algorithm=SHA1"}}, "1 1 "+strings.Repeat("x", 32)+" name=Token 1")
}

func TestAssignGivesTokensToUsersAndReportsTheRest(t *testing.T) {
	for _, list := range []string{
		"\n001,zoë\n009,bo\n002,\n", "Serial Number;Email\r\n001;zo\xEB\r\n009;bo\r\n", "user\tteam\tserial\nzoë\tx\t001\nbo\tx\t009\n",
		"# serial to user\n001, zoë\n009, bo\n001,zoë",
	} {
		for _, tokens := range []string{
			"\n001,$HEX,totp\n002,$HEX,totp\n", "serial number,secret key,time interval\n001,$A,30\n002,$A,30\n", "serial,secret\n001,$A\n002,$A\n",
		} {
			expect(t, tokens, assigned(t, list), "2 zoë seed-01 name=Token 001", "3 skipped: token is not in --assign", "3 lost bo: --assign has a serial…")
		}
	}
	expect(t, "001,$HEX,totp\n", assigned(t, "1,ann"), "1 skipped: token is not…", "1 lost ann: …", "error: …leading zeros")
	expect(t, "serial number,secret key,time interval\n001,$A,60\n", bySerial, "2 001 seed-01 SHA1/6/60")
	expect(t, "serial number,secret key,time interval\n001,$A,60\n", detect, "error: …--assign")
	expect(t, "upn,serial number,secret key,time interval\nzed,001,$A,\n", detect, "2 rejected: time interval is missing…")
}

func TestFaultyAssignmentIsAnError(t *testing.T) {
	for list, cause := range map[string]string{
		"1,ann\n1,zed": "line 2: line 1 gives the same serial", "1.2E+11,zed": "spreadsheet", "1.000.123,zed": "spreadsheet", "1,1\u00a0234": "spreadsheet", "1,zed\n2,zed,x": "shifted", "zed\n": "a serial and a user",
		",zed": "serial is empty", "serial,email,username\n": "named user",
	} {
		if _, err := importfile.ReadAssignments(strings.NewReader(list)); err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "zed") {
			t.Errorf("%q: got %v", list, err)
		}
	}
}

const pamFile = "$A\n\" RATE_LIMIT 3 30 1700000000\n\" STEP_SIZE 60\n\" TIME_SKEW -4\n\" DISALLOW_REUSE 28000002 28000001\n\" TOTP_AUTH\n40912873\n00000042\n"

func TestGoogleAuthenticatorFileIsOneUsers(t *testing.T) {
	const want = "1 ann seed-01 SHA1/6/60 ahead=-240 step=28000002 <40912873> <00000042>"
	ann, byList := importfile.Options{User: "ann"}, assigned(t, "one,ann\ntwo,bo")
	byList.FileName = "one"
	for _, opts := range []importfile.Options{ann, byList, {UserField: "serial", FileName: "ann"}} {
		expect(t, pamFile, opts, want)
	}
	expect(t, pamFile, detect, "error: …--user NAME")
	expect(t, "$A\n\" TOTP_AUTH\n\" HOTP_COUNTER 17\n", ann, "1 ann seed-01 counter=17")
	expect(t, "$A\n\" WINDOW_SIZE 3\n", ann, "1 rejected: …neither TOTP_AUTH")
	expect(t, pamFile+pamFile, ann, "1 rejected: line 9 …one user's file at a time")
	expect(t, "user,secret\nbo,$A", ann, "error: --user does not apply…")
}

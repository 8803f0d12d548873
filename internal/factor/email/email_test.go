package email

import (
	"math/rand/v2"
	"net/mail"
	"strings"
	"testing"
)

func TestAddressHasOneSpellingOrIsRefused(t *testing.T) {
	for typed, want := range map[string]string{
		"ann@example.com": "ann@example.com", "  Ann.B+tag@Example.COM\n": "Ann.B+tag@example.com", "o'hara@a.b.example": "o'hara@a.b.example",
		"ann@bücher.de": "ann@xn--bcher-kva.de", "zoe\u0308@example.com": "zoë@example.com", "ann@example。com": "ann@example.com",
		"": "", "ann": "", "@example.com": "", "ann@": "", "ann@localhost": "", "ann@example.com.": "", "ann@.com": "", "ann@a..com": "",
		"ann@127.0.0.1": "", "ann@[127.0.0.1]": "", "a..b@example.com": "", ".a@example.com": "", `"a b"@example.com`: "", `"ann"@example.com`: "",
		"Ann <ann@example.com>": "", "<ann@example.com>": "", "ann@example.com (Ann)": "", "ann(x)@example.com": "", "a@b@example.com": "",
		"ann@example.com,eve@example.com": "", "ann@example.com\r\nBcc: eve@example.com": "", "an\nn@example.com": "", "ann\x00@example.com": "",
		"ann\u202e@example.com": "", "an\u2028n@example.com": "", "an\u00a0n@example.com": "", "<script>@example.com": "", "\xff@example.com": "",
		"=?utf-8?q?eve=40evil.com=3e?=@example.com": "", "eve%evil.com@example.com": "eve%evil.com@example.com",
		strings.Repeat("a", 65) + "@example.com": "", "a@" + strings.Repeat("long-label.", 23) + "com": "",
	} {
		if got, err := (Addresses{}).Read(typed, nil); got != want || (err == nil) != (want != "") {
			t.Errorf("%q gives %q and %v, want %q", typed, got, err, want)
		}
	}
}

func TestWhateverIsTakenIsOneBareAddress(t *testing.T) {
	random, taken := rand.New(rand.NewPCG(1, 2)), 0
	pieces := []string{"a", "a", "b", "é", ".", "@", "+", "\r", "\n", " ", `"`, "<", ">", ",", ";", ":", "(", ")", `\`, "@example.com", "@example.com"}
	for range 50_000 {
		typed := ""
		for range 1 + random.IntN(5) {
			typed += pieces[random.IntN(len(pieces))]
		}
		address, err := Addresses{}.Read(typed, nil)
		if err != nil {
			continue
		}
		taken++
		again, _ := Addresses{}.Read(address, nil)
		if list, _ := mail.ParseAddressList(address); len(list) != 1 || again != address || strings.ContainsAny(address, "\r\n \"<>,;:()\\") {
			t.Fatalf("%q is taken as %q", typed, address)
		}
	}
	if taken < 100 {
		t.Errorf("only %d were taken", taken)
	}
}

func TestHintAndRecipient(t *testing.T) {
	for address, want := range map[string]string{
		"Ann.B+tag@example.com": "A•••@example.com ann.b@example.com", "a@example.com": "•••@example.com a@example.com",
		"éa.b@googlemail.com": "é•••@googlemail.com éab@gmail.com",
	} {
		if got := (Addresses{}).Hint(address) + " " + (Addresses{}).Recipient(address); got != want {
			t.Errorf("%s gives %s, want %s", address, got, want)
		}
	}
}

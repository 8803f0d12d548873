package webauthn

import "github.com/mfad/mfad/internal/mfa"

// providers are common keepers of passkeys, by the AAGUID that each announces.
// Nothing attests to that, so it is good for a name and no more.
var providers = map[string]string{
	"bada5566a7aa401fbd9645619a55120d": "1Password",
	"fbfc3007154e4ecc8c0b6e020557d7bd": "Apple Passwords",
	"d548826e79b4db40a3d811116f7e8349": "Bitwarden",
	"531126d6e717415c93203d9aa6981239": "Dashlane",
	"ea9b8d664d011d213ce4b6b48cb575d4": "Google Password Manager",
	"fdb141b25d84443e8a354698c205a502": "KeePassXC",
	"50726f746f6e5061737350726f746f6e": "Proton Pass",
	"53414d53554e47000000000000000000": "Samsung Pass",
	"08987058cadc4b81b6e130de50dcbe96": "Windows Hello",
	"6028b017b1d44c02b4b3afcdafc96bb2": "Windows Hello",
	"9ddd1817af5a4672a2b93e3dd95000a9": "Windows Hello",
}

// Provider names the product that holds a factor, or is empty.
func Provider(f mfa.Factor) string {
	var p params
	if f.Params.Into(&p) != nil {
		return ""
	}
	return providers[p.AAGUID]
}

package otp

import (
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const maxParsedURIBytes = 8 << 10

// ParseURI reads an otpauth://totp/ URI and returns a valid key. The issuer
// and the account are empty if the URI names none. Errors never quote the URI,
// which is why it is taken apart here and not by url.Parse.
func ParseURI(text string) (key Key, issuer, account string, err error) {
	uri, err := parseURI(text, "totp")
	return uri.key, uri.issuer, uri.account, err
}

// ParseCounterURI is ParseURI for otpauth://hotp/.
func ParseCounterURI(text string) (key Key, counter int64, account string, err error) {
	uri, err := parseURI(text, "hotp")
	if err != nil {
		return Key{}, 0, "", err
	}
	if counter, err = strconv.ParseInt(uri.counter, 10, 64); err != nil {
		return Key{}, 0, "", errors.New("URI is for a counter-based key, and needs its counter as a whole number")
	}
	return uri.key, counter, uri.account, nil
}

type parsedURI struct {
	key                      Key
	issuer, account, counter string
}

func parseURI(text, kind string) (parsedURI, error) {
	label, query, err := splitURI(strings.TrimSpace(text), kind)
	if err != nil {
		return parsedURI{}, err
	}
	params, err := parseURIParams(query)
	if err != nil {
		return parsedURI{}, err
	}
	uri := parsedURI{counter: params["counter"]}
	if uri.key, err = parseURIKey(params); err != nil {
		return parsedURI{}, err
	}
	if uri.issuer, uri.account, err = parseURILabel(label, params["issuer"]); err != nil {
		return parsedURI{}, err
	}
	return uri, nil
}

var errSteamURI = errors.New("URI is for Steam Guard, whose codes are not standard TOTP")

// splitURI checks the scheme and type, and returns what follows, still escaped.
func splitURI(text, want string) (label, query string, err error) {
	scheme, rest, _ := strings.Cut(text, "://")
	path, query, _ := strings.Cut(rest, "?")
	kind, label, _ := strings.Cut(path, "/")
	scheme, kind = strings.ToLower(scheme), strings.ToLower(kind)
	switch {
	case len(text) > maxParsedURIBytes:
		err = fmt.Errorf("URI is longer than %d bytes", maxParsedURIBytes)
	case scheme == "otpauth-migration":
		err = errors.New("URI is a Google Authenticator transfer; convert it to otpauth://totp/ URIs first")
	case scheme == "steam", scheme == "otpauth" && kind == "steam":
		err = errSteamURI
	case scheme != "otpauth" || kind != want:
		err = fmt.Errorf("URI must start with otpauth://%s/", want)
	case strings.Contains(strings.ToLower(rest), "otpauth://"):
		err = errors.New("URI has a second URI inside it")
	}
	return label, query, err
}

// parseURIParams returns the parameters that matter, by lower-case name.
func parseURIParams(query string) (map[string]string, error) {
	params := make(map[string]string)
	// A URI copied out of HTML would otherwise lose its digits and period
	// without a word, as unknown parameters.
	for pair := range strings.SplitSeq(strings.ReplaceAll(query, "&amp;", "&"), "&") {
		name, escaped, _ := strings.Cut(pair, "=")
		name = strings.ToLower(strings.TrimSpace(name))
		switch name {
		case "secret", "issuer", "algorithm", "digits", "period", "counter", "encoder":
		default:
			continue
		}
		value, err := url.QueryUnescape(escaped)
		if err != nil {
			return nil, fmt.Errorf("URI has a bad %% escape in its %s", name)
		}
		if _, twice := params[name]; twice {
			return nil, fmt.Errorf("URI gives its %s twice", name)
		}
		params[name] = strings.TrimSpace(value)
	}
	return params, nil
}

func parseURIKey(params map[string]string) (Key, error) {
	if strings.EqualFold(params["encoder"], "steam") {
		return Key{}, errSteamURI
	}
	seed, err := ParseSeed(params["secret"])
	if err != nil {
		return Key{}, err
	}
	key := Standard(seed)
	if text, ok := params["algorithm"]; ok {
		if key.Algorithm, err = ParseAlgorithm(text); err != nil {
			return Key{}, err
		}
	}
	if text, ok := params["digits"]; ok {
		if key.Digits, err = strconv.Atoi(text); err != nil {
			return Key{}, errors.New("digits must be a whole number")
		}
	}
	if text, ok := params["period"]; ok {
		if key.Period, err = strconv.Atoi(text); err != nil {
			return Key{}, errors.New("period must be a whole number")
		}
	}
	return key, key.Validate()
}

// parseURILabel splits "issuer:account". The issuer parameter, where there is
// one, outranks the label's issuer and tells where that ends.
func parseURILabel(escaped, issuerParam string) (issuer, account string, err error) {
	label, err := url.PathUnescape(escaped)
	if err != nil {
		return "", "", errors.New("URI has a bad % escape in its label")
	}
	if all := label + " " + issuerParam; !utf8.ValidString(all) || strings.ContainsFunc(all, unicode.IsControl) {
		return "", "", errors.New("URI has a label or issuer that is not printable UTF-8")
	}
	if issuerParam != "" {
		if rest, ok := strings.CutPrefix(label, issuerParam+":"); ok {
			return issuerParam, strings.TrimSpace(rest), nil
		}
		// An issuer written with + for its spaces shows that the whole label
		// was. Even so, in an email address a + can only be itself.
		spaced, _ := url.QueryUnescape(escaped)
		if rest, ok := strings.CutPrefix(spaced, issuerParam+":"); ok {
			account = strings.TrimSpace(rest)
			if strings.Contains(account, "@") {
				account = strings.TrimSpace(label[len(label)-len(strings.TrimLeft(rest, " ")):])
			}
			return issuerParam, account, nil
		}
	}

	// A bare colon outranks an escaped one, which may be part of either half.
	separator := ":"
	if !strings.Contains(escaped, separator) {
		escaped, separator = strings.ReplaceAll(escaped, "%3a", "%3A"), "%3A"
	}
	switch halves := strings.Split(escaped, separator); len(halves) {
	case 1:
		account = label
	case 2:
		// The whole label unescaped above, so its halves do too.
		issuer, _ = url.QueryUnescape(halves[0])
		account, _ = url.PathUnescape(halves[1])
	default:
		return "", "", errors.New("URI has several colons in its label, so the account cannot be told from the issuer")
	}
	if issuerParam != "" {
		issuer = issuerParam
	}
	return strings.TrimSpace(issuer), strings.TrimSpace(account), nil
}

package importfile

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor/otp"
)

// This is the Portable Symmetric Key Container of RFC 6030.

const (
	notePSKCTime   = "token has a Time other than 0; mfad counts time steps from 1970, so try one token before handing them out"
	notePSKCLimits = "token's start date, expiry date or number of uses is not carried"
	notePSKCPIN    = "token's PIN is not carried, so its user types the code alone"
	notePSKCPlain  = "secret is not encrypted, though others in the file may be, so no MAC vouches for it"
)

func (r *Reader) openPSKC() error {
	stream, root, err := openXML(r.text.Reader)
	if err != nil {
		return err
	}
	if root != "KeyContainer" {
		return refuseXML(root)
	}
	if fieldName(r.userField) != "userid" {
		if err := r.chooseOwners(); err != nil {
			return err
		}
	}
	// How the keys are protected comes before them.
	var protection element
	child, line, err := stream.next()
	for ; child != nil && child.name != "KeyPackage"; child, line, err = stream.next() {
		if child.name == "Device" {
			return errors.New("the file is in a draft of PSKC from before RFC 6030, which is not supported; " +
				"ask the vendor for the standard one")
		}
		if protection.find(child.name) == nil && (child.name == "EncryptionKey" || child.name == "MACMethod") {
			protection.children = append(protection.children, child)
		}
	}
	if err != nil {
		return err
	}
	lock, err := r.newPSKCLock(&protection)
	if err != nil {
		return err
	}
	r.read = func(emit func(Entry) error) error {
		for ; child != nil; child, line, err = stream.next() {
			if child.name == "Signature" {
				r.warn("the file's XML signature is not checked")
			}
			if err := emitAll(emit, r.pskcEntries(line, child, lock)); err != nil {
				return err
			}
		}
		return err
	}
	return nil
}

func (r *Reader) pskcEntries(line int, pack *element, lock *pskcLock) (entries []Entry) {
	for _, key := range pack.children {
		if key.name != "Key" {
			continue
		}
		serial := cmp.Or(pack.find("DeviceInfo/SerialNo").text(), key.attribute("Id"))
		record, err := r.pskcRecord(key, lock)
		record.Name = cmp.Or(key.find("FriendlyName").text(), tokenName(serial))
		if err == nil {
			err = r.checkPSKCPolicy(&record, pack.find("DeviceInfo"), key.find("Policy"))
		}
		var ownerErr error
		if fieldName(r.userField) == "userid" {
			record.User = cmp.Or(key.find("UserId").text(), pack.find("DeviceInfo/UserId").text())
		} else {
			record.User, ownerErr = r.owner(serial)
		}
		// A failed MAC is news even about a token that nobody has yet.
		if errors.Is(err, errBadMAC) {
			ownerErr = nil
		}
		entries = append(entries, judge(line, record, cmp.Or(ownerErr, err)))
	}
	return entries
}

func (r *Reader) pskcRecord(key *element, lock *pskcLock) (record Record, err error) {
	switch lastWord(key.attribute("Algorithm")) {
	case api.MethodHOTP:
		record.HOTP = true
	case api.MethodTOTP:
	case "pin":
		return record, skip{cause: "key is a token's PIN"}
	default:
		return record, errors.New("key's Algorithm is neither HOTP nor TOTP; OCRA, SecurID and Yubico OTP keys make other codes")
	}
	response := key.find("AlgorithmParameters/ResponseFormat")
	if check := response.attribute("CheckDigits"); check == "true" || check == "1" ||
		!strings.EqualFold(cmp.Or(response.attribute("Encoding"), "DECIMAL"), "DECIMAL") {
		return record, errors.New("token's codes have a check digit, or are not decimal")
	}
	data := key.find("Data")
	seed, err := lock.secret(data.find("Secret"))
	if err != nil {
		return record, err
	}
	if lock.key.Len() > 0 && data.find("Secret/EncryptedValue") == nil {
		record.Notes = append(record.Notes, notePSKCPlain)
	}
	f := fields{algorithm: key.find("AlgorithmParameters/Suite").text(), digits: response.attribute("Length")}
	f.assume(&r.assumed)
	if record.Key, err = f.withParameters(otp.Standard(seed)); err != nil {
		return record, err
	}
	counter, counterErr := lock.number(data.find("Counter"))
	start, startErr := lock.number(data.find("Time"))
	interval, intervalErr := lock.number(data.find("TimeInterval"))
	drift, driftErr := lock.number(data.find("TimeDrift"))
	if record.HOTP {
		record.Counter = counter
	} else {
		if data.find("TimeInterval") != nil {
			record.Key.Period = int(min(max(interval, 0), otp.MaxAhead))
		}
		record.setDrift(drift)
		if start != 0 {
			record.Notes = append(record.Notes, notePSKCTime)
		}
	}
	return record, cmp.Or(counterErr, startErr, intervalErr, driftErr)
}

// lastWord returns the end of an algorithm's URI, in lower case.
func lastWord(uri string) string {
	return strings.ToLower(uri[strings.LastIndexAny(uri, ":#/")+1:])
}

// checkPSKCPolicy keeps to section 5 of the RFC, by which a key whose policy is
// not understood must not be used.
func (r *Reader) checkPSKCPolicy(record *Record, device, policy *element) error {
	for _, date := range []*element{device.find("ExpiryDate"), policy.find("ExpiryDate")} {
		if date == nil {
			continue
		}
		day, err := time.Parse(time.DateOnly, date.text()[:min(len(date.text()), len(time.DateOnly))])
		if err != nil {
			return errors.New("token's ExpiryDate is not a date")
		}
		if r.Now.After(day.AddDate(0, 0, 1)) {
			return errors.New("token is past its ExpiryDate; if it still works, take that date out of the file")
		}
	}
	if policy == nil {
		return nil
	}
	var usages []string
	for _, rule := range policy.children {
		switch mode := rule.attribute("PINUsageMode"); {
		case rule.name == "KeyUsage":
			usages = append(usages, rule.text())
		case rule.name == "StartDate", rule.name == "ExpiryDate", rule.name == "NumberOfTransactions":
			if !slices.Contains(record.Notes, notePSKCLimits) {
				record.Notes = append(record.Notes, notePSKCLimits)
			}
		case rule.name == "PINPolicy" && mode == "Local":
		case rule.name == "PINPolicy" && (mode == "Prepend" || mode == "Append"):
			record.Notes = append(record.Notes, notePSKCPIN)
		default:
			return errors.New("key's Policy has a rule that mfad cannot keep, such as a PIN that goes into its codes")
		}
	}
	if usages != nil && !slices.Contains(usages, "OTP") {
		return skip{cause: "key is not for one-time codes"}
	}
	return nil
}

package importfile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/mfad/mfad/api"
)

// A djangoRef is how a row points to its user: by primary or by natural key.
type djangoRef struct {
	id      string
	natural bool
}

// A djangoRow is a factor, or a set of recovery codes, that waits for its user.
type djangoRow struct {
	line   int
	owner  djangoRef
	record Record
	err    error
	// isCodes rows have codes, or the key of a device that has them, or a note
	// on why they have none.
	isCodes      bool
	codes        []string
	device, note string
}

// djangoDump gathers a dump's factors. Its tables come in any order and must
// be joined, so this is the one format whose records are held until the end.
type djangoDump struct {
	*Reader
	rows   map[Format][]djangoRow
	tokens map[string][]string
	// users is filled only if userField is a field of the user model.
	users map[djangoRef]string
}

func (r *Reader) readDjango(each func(func(object) error) error, emit func(Entry) error) error {
	d := djangoDump{Reader: r, rows: map[Format][]djangoRow{}, tokens: map[string][]string{}, users: map[djangoRef]string{}}
	// After an error no device is passed on: its recovery codes may be in the
	// unread part, and a second import would not add them.
	err := each(func(o object) error {
		if fault := cmp.Or(o.fault, d.add(o)); fault != nil {
			return emit(reject(o.line, fault))
		}
		r.understood = true
		return nil
	})
	if err != nil {
		return err
	}
	if err := d.chooseApp(); err != nil {
		return err
	}
	return d.join(d.rows[r.format], emit)
}

// chooseApp settles which app's rows are read. A site that has moved from one to
// the other still has the old rows, with factors that have since been removed.
func (d *djangoDump) chooseApp() error {
	if d.Options.Format == "" && len(d.rows) > 1 {
		return errors.New("the dump has rows of both django-otp and django-allauth; name the one in use with --format")
	}
	for app := range d.rows {
		switch {
		case d.Options.Format == "":
			d.format = app
		case app != d.format && len(d.rows) == 1:
			return errOtherFormat(app, d.format)
		case app != d.format:
			d.warn(fmt.Sprintf("the dump also has rows of %s, which are not read", app))
		}
	}
	if d.format == DjangoAllauth && len(d.Assume) == 0 {
		d.warn(warnAllauthDefaults)
	}
	return d.checkApplies(d.format)
}

// add takes in one row of any model.
func (d *djangoDump) add(o object) error {
	model, fields := strings.ToLower(o.text("model")), newObject(o.line, o.lookup("fields"))
	app, row := DjangoOTP, djangoRow{line: o.line}
	switch {
	case model == "" || fields.fault != nil:
		return errors.New("record has no model or no fields, so it is not from dumpdata")
	case model == "mfa.authenticator":
		app = DjangoAllauth
		d.readAllauth(&row, fields)
	case model == "otp_static.statictoken":
		d.tokens[fields.text("device")] = append(d.tokens[fields.text("device")], fields.text("token"))
		return nil
	case strings.HasPrefix(model, "otp_") && strings.HasSuffix(model, "device"),
		strings.HasSuffix(model, "device") && fields.lookup("confirmed") != nil,
		strings.HasPrefix(model, "django_otp_webauthn.") && fields.lookup("confirmed") != nil:
		row.device = o.text("pk")
		readDevice(&row, model, fields)
	default:
		d.addUser(o.text("pk"), fields)
		return nil
	}
	user := fields.lookup("user")
	id, err := identifier(user)
	row.owner = (djangoRef{id: id, natural: err == nil && user[0] == '['})
	if err != nil && !errors.Is(row.err, errUnconfirmed) {
		row.err = err
	}
	d.rows[app] = append(d.rows[app], row)
	return nil
}

// addUser notes a row of the user model, which a project can name as it likes
// but which always has a password and a last login.
func (d *djangoDump) addUser(pk string, fields object) {
	if d.userField == "user" || fields.lookup("password") == nil || fields.lookup("last_login") == nil {
		return
	}
	if id, err := identifier(fields.lookup(d.userField)); err == nil {
		d.users[djangoRef{id: pk}] = id
		d.users[djangoRef{id: cmp.Or(fields.text("username"), fields.text("email")), natural: true}] = id
	}
}

// readDevice reads a row of one of django-otp's models.
func readDevice(row *djangoRow, model string, device object) {
	f := fields{name: device.text("name"), secretHex: device.text("key"), digits: device.text("digits")}
	var confirmed *bool
	switch raw := device.lookup("confirmed"); {
	case raw != nil && json.Unmarshal(raw, &confirmed) != nil:
		row.err = errors.New("confirmed has the wrong JSON type")
	case confirmed != nil && !*confirmed:
		row.err = errUnconfirmed
	case model == "otp_static.staticdevice":
		row.isCodes = true
	case model == "otp_hotp.hotpdevice":
		f.kind, f.counter = api.MethodHOTP, device.text("counter")
		row.record, row.err = f.record()
	case model == "otp_totp.totpdevice":
		f.period = device.text("step")
		row.record, row.err = f.record()
		if row.err == nil {
			row.err = row.record.setDjangoClock(device)
		}
	default:
		row.err = skip{cause: "device is not an authenticator app or an OATH token", lost: true}
	}
}

func (r *Record) setDjangoClock(device object) error {
	number := func(name string) (int64, error) { return wholeNumber[int64](name, cmp.Or(device.text(name), "0")) }
	t0, t0Err := number("t0")
	drift, driftErr := number("drift")
	last, lastErr := number("last_t")
	if t0 != 0 {
		return errors.New("t0 is not 0, so the device's codes would not verify; the user must enroll again")
	}
	r.setDrift(drift)
	r.LastStep = max(last, 0) // -1 means never used
	return cmp.Or(t0Err, driftErr, lastErr)
}

// join gives each user's recovery codes to the first of their factors.
func (d *djangoDump) join(rows []djangoRow, emit func(Entry) error) error {
	codes, notes := map[djangoRef][]string{}, map[djangoRef]string{}
	for _, row := range rows {
		if row.isCodes && row.err == nil {
			codes[row.owner] = append(append(codes[row.owner], row.codes...), d.tokens[row.device]...)
			notes[row.owner] = cmp.Or(notes[row.owner], row.note)
		}
	}
	for _, row := range rows {
		if row.isCodes && row.err == nil {
			continue
		}
		if note := notes[row.owner]; note != "" {
			row.record.Notes = append(row.record.Notes, note)
		}
		entry := d.entry(row, cmp.Or(row.err, row.record.setCodes(codes[row.owner])))
		if entry.Kind == Accepted {
			delete(codes, row.owner)
			delete(notes, row.owner)
		}
		if err := emit(entry); err != nil {
			return err
		}
	}
	for _, row := range rows {
		if row.isCodes && row.err == nil && (len(codes[row.owner]) > 0 || notes[row.owner] != "") {
			if err := emit(d.entry(row, errOnlyCodes)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *djangoDump) entry(row djangoRow, err error) Entry {
	row.record.User = row.owner.id
	if d.userField != "user" {
		row.record.User = d.users[row.owner]
		if row.record.User == "" && err == nil {
			err = errors.New("the dump has no user row with the field in --user-field for this device; dump the user model too")
		}
	}
	return judge(row.line, row.record, err)
}

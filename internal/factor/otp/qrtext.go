package otp

import (
	"errors"
	"strings"

	"github.com/skip2/go-qrcode"
)

// ErrNoRoom means that a QR code cannot be drawn small enough.
var ErrNoRoom = errors.New("the terminal is too small for the QR code")

// QRText draws the URI's QR code for a terminal, two modules to a character, in
// at most so many columns and rows. To fit, it gives up error correction, which a
// screen hardly needs, and then half of the light border.
func QRText(uri string, columns, rows int) (string, error) {
	for _, style := range []struct {
		level qrcode.RecoveryLevel
		trim  int
	}{{qrcode.Medium, 0}, {qrcode.Low, 0}, {qrcode.Low, 2}} {
		dark, err := modules(uri, style.level)
		if err != nil {
			return "", err
		}
		if side := len(dark) - 2*style.trim; side <= columns && (side+1)/2 <= rows {
			return drawText(dark, style.trim), nil
		}
	}
	return "", ErrNoRoom
}

// drawText sets both colours, from the part of the palette that themes leave
// alone, so that the code scans on any background.
func drawText(dark [][]bool, trim int) string {
	const blackOnWhite, reset = "\x1b[38;5;16;48;5;231m", "\x1b[0m"
	var text strings.Builder
	for y, end := trim, len(dark)-trim; y < end; y += 2 {
		text.WriteString(blackOnWhite)
		for x := trim; x < end; x++ {
			switch upper, lower := dark[y][x], y+1 < end && dark[y+1][x]; {
			case upper && lower:
				text.WriteRune('█')
			case upper:
				text.WriteRune('▀')
			case lower:
				text.WriteRune('▄')
			default:
				text.WriteRune(' ')
			}
		}
		text.WriteString(reset + "\n")
	}
	return text.String()
}

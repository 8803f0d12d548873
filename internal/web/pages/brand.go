package pages

import (
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"net/http"
	"slices"

	"github.com/gin-gonic/gin"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/scalar"
)

// forever is for a URL that names its content.
const forever = "public, max-age=31536000, immutable"

// logo serves an image that can run nothing, even when it is opened by itself.
func (s *site) logo(c *gin.Context) {
	id := scalar.ParseID(c.Param("id"))
	kept, ok := s.logos.Load(id)
	if !ok {
		found, err := s.tenants.Logo(c.Request.Context(), id)
		if errors.Is(err, api.NotFound) {
			c.Status(http.StatusNotFound)
			return
		} else if err != nil {
			_ = c.AbortWithError(http.StatusServiceUnavailable, err)
			return
		}
		kept, _ = s.logos.LoadOrStore(id, found)
	}
	logo, _ := kept.(tenant.Logo)
	c.Header("Content-Security-Policy",
		"sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'")
	c.Header("Cache-Control", forever)
	c.Data(http.StatusOK, logo.MediaType, logo.Content)
}

// A color is red, green and blue.
type color [3]byte

var (
	black, white = color{}, color{255, 255, 255}
	// These are --well in base.css: in each theme, the ground that is nearest to its text.
	lightGround, darkGround = color{0xf3, 0xf5, 0xf9}, color{0x22, 0x28, 0x37}
)

// leastContrast is what WCAG asks of text.
const leastContrast = 4.5

// colors serves the style sheet for a tenant's colour. Buttons are filled with the
// colour itself. Text in it is made as much darker or lighter as it must be.
func colors(c *gin.Context) {
	channels, err := hex.DecodeString(c.Param("color"))
	if err != nil || len(channels) != len(color{}) {
		c.Status(http.StatusNotFound)
		return
	}
	fill, onFill := color(channels), white
	if fill.contrast(white) < leastContrast {
		onFill = black
	}
	c.Header("Cache-Control", "public, max-age=86400")
	c.Data(http.StatusOK, "text/css; charset=utf-8", fmt.Appendf(nil,
		":root { --fill: #%x; --on-fill: #%x; --accent: #%x; }\n"+
			"@media screen and (prefers-color-scheme: dark) { :root { --accent: #%x; } }\n",
		fill, onFill, fill.legibleOn(lightGround, black), fill.legibleOn(darkGround, white)))
}

// legibleOn mixes in just enough of ink.
func (c color) legibleOn(ground, ink color) color {
	for percent := range 100 {
		var mixed color
		for i := range c {
			mixed[i] = byte((int(c[i])*(100-percent) + int(ink[i])*percent) / 100) //nolint:gosec // It lies between two bytes.
		}
		if mixed.contrast(ground) >= leastContrast {
			return mixed
		}
	}
	return ink
}

// contrast and luminance are as WCAG 2 defines them.
func (c color) contrast(other color) float64 {
	both := []float64{c.luminance() + .05, other.luminance() + .05}
	return slices.Max(both) / slices.Min(both)
}

func (c color) luminance() (sum float64) {
	for i, weight := range [...]float64{.2126, .7152, .0722} {
		if level := float64(c[i]) / 255; level <= .04045 {
			sum += weight * level / 12.92
		} else {
			sum += weight * math.Pow((level+.055)/1.055, 2.4)
		}
	}
	return sum
}

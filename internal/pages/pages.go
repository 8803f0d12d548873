// Package pages serves the hosted pages.
package pages

import (
	"log/slog"

	"github.com/gin-gonic/gin"

	"github.com/mfad/mfad/internal/app"
)

// Mount adds the pages' routes.
func Mount(_ gin.IRouter, _ *app.App, _ *slog.Logger) {}

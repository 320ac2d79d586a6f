// Package background runs goroutines that end together when the gateway stops.
package background

// Package calls tests whole calls through a real gateway, on loopback sockets.
package calls

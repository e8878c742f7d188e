// Package manual holds the tests that keep the README and docs/ whole.
package manual

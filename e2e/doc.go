// Package e2e tests the built program as a user meets it. It holds only tests.
package e2e

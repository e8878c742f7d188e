// Package monotonic reads Linux's monotonic clock, which the processes of a host share.
package monotonic

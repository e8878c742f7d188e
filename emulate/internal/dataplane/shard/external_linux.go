package shard

import (
	"context"
	"errors"
	"slices"

	"testbed/emulate/internal/control"
	"testbed/schemes/external"
)

// mailbox is nil unless the routers that are loaded have an external controller.
func (s *Shard) mailbox() (mailbox *external.Mailbox) {
	if s.group != nil {
		mailbox, _ = s.group.Plan.External.Controller.(*external.Mailbox)
	}
	return mailbox
}

// Exchange implements control.Inspector.
func (s *Shard) Exchange(ctx context.Context, exchange control.Exchange) (*external.Interval, error) {
	if !slices.Contains(s.nodes, exchange.Node) {
		return nil, nil
	}
	var mailbox *external.Mailbox
	if err := s.withGroup(func() { mailbox = s.mailbox() }); err != nil {
		return nil, err
	} else if mailbox == nil {
		return nil, errors.New("the routers have no external controller")
	}
	return mailbox.Exchange(ctx, exchange.Answer)
}

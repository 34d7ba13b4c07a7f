"""What speaks for a group being a ring, in nats, from a module for each kind of evidence."""
